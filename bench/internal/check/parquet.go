package check

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
)

// parquetRow has the columns of both forms. Those that a file lacks, and nulls, are zero.
type parquetRow struct {
	Key      string  `parquet:"key,optional"`
	Type     string  `parquet:"type,optional"`
	ExpireMS int64   `parquet:"expire_ms,optional"`
	Field    string  `parquet:"field,optional"`
	Value    string  `parquet:"value,optional"`
	Score    float64 `parquet:"score,optional"`
	Elements int     `parquet:"elements,optional"`
}

func eachParquetRow(output io.Reader, visit func(*parquetRow) error) error {
	data, err := io.ReadAll(output)
	if err != nil {
		return err
	}
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	reader, rows := parquet.NewGenericReader[parquetRow](file), make([]parquetRow, 1024)
	for err == nil {
		var n int
		n, err = reader.Read(rows)
		for i := range n {
			if err := visit(&rows[i]); err != nil {
				return err
			}
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// Parquet checks the rows of "rdbseek export --format parquet". Those of a user's dump are only read.
func Parquet(output io.Reader, dump dumps.Dump) error {
	table := elementRows{dump: dump, keys: newRollCall(dump.Known)}
	return cmp.Or(eachParquetRow(output, func(r *parquetRow) error {
		return table.add(r.Key, r.Type, r.ExpireMS, dataset.Element{Field: r.Field, Value: r.Value, Score: r.Score})
	}), table.end())
}

// ParquetKeys is for --no-values.
func ParquetKeys(output io.Reader, dump dumps.Dump) error {
	keys, count := newRollCall(dump.Known), 0
	err := eachParquetRow(output, func(r *parquetRow) error {
		if count++; !dump.Generated {
			return nil
		}
		want, err := keys.call(r.Key)
		if err == nil && (r.Type != string(want.Type) || r.ExpireMS != want.ExpireMS || r.Elements != want.Len) {
			err = fmt.Errorf("the row %+v differs from what was saved", *r)
		}
		return err
	})
	if err == nil && count != dump.Keys {
		err = fmt.Errorf("%d rows for %d keys", count, dump.Keys)
	}
	return err
}
