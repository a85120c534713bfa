// Package export writes a selection of keys as JSON lines, CSV, Parquet, commands or a dump.
package export

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

// Format is a way of writing keys.
type Format string

// The formats.
const (
	JSONLines Format = "jsonl"
	CSV       Format = "csv"
	Parquet   Format = "parquet"
	RESP      Format = "resp"
	RDB       Format = "rdb"
)

// FormatOfFile returns the format that a file's name suggests, if any.
func FormatOfFile(path string) Format {
	named := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if slices.Contains([]Format{JSONLines, CSV, Parquet, RESP, RDB}, named) {
		return named
	}
	return ""
}

// IsBinary reports whether the format passes a dump's bytes on as they are.
func (f Format) IsBinary() bool { return f == Parquet || f == RESP || f == RDB }

// CurrentDB stands for the database that a connection is in.
const CurrentDB query.DB = -1

// Options say how to export.
type Options struct {
	Format       Format
	KeepFormulas bool           // for CSV
	NoValues     bool           // for Parquet: a row a key
	RAM          choose.Sizer   // with NoValues: for a column of memory; may be nil
	Server       string         // that RAM is a model of
	Expiry       rebuild.Policy // for RESP
	ToDB         *query.DB      // for RESP: where all keys go, if not each to its own; may be [CurrentDB]
	Salvage      bool           // for RDB: mend the values that no server would load
	Note, Warn   func(format string, args ...any)
}

// Write exports the keys. The error matches [query.ErrUnsupported] if the format
// cannot carry one of them.
func Write(ctx context.Context, out io.Writer, keys *choose.Selection, options Options) error {
	switch options.Format {
	case CSV:
		return writeCSV(ctx, out, keys, options)
	case Parquet:
		return writeParquet(ctx, out, keys, options)
	case RESP:
		return writeRESP(ctx, out, keys, options)
	case RDB:
		return writeRDB(ctx, out, keys, options)
	}
	return keys.Batches(ctx)(recordfmt.InOrder(out, (*recordfmt.Writer).JSON))
}

// aboutKey names the key and file in an error. A fault in the bytes names its key itself.
func aboutKey(rec *query.Record, err error) error {
	if _, isFault := errors.AsType[*query.FormatError](err); isFault || !errors.Is(err, query.ErrUnsupported) {
		return err
	}
	return input.InFile(rec.Shard().Path(), fmt.Errorf("%s: %w", nameOf(rec), err))
}

func nameOf(rec *query.Record) string {
	key, _ := rec.Key(nil) // it has been read before
	return fmt.Sprintf("key %s of db %d", quoting.String(key), rec.DB())
}
