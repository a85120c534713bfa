package check

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
)

// CSV checks the rows of "rdbseek export --format csv". Those of a user's dump are only parsed.
func CSV(output io.Reader, dump dumps.Dump) error {
	const keyColumn, typeColumn, expiryColumn, fieldColumn, valueColumn, scoreColumn = 1, 2, 3, 5, 6, 7
	rows, keys, complete := csv.NewReader(output), newRollCall(dump.Known), 0
	rows.ReuseRecord = true
	var want dataset.Entry
	var got digest
	var row []string
	_, err := rows.Read() // the header
	for err == nil {
		if row, err = rows.Read(); err != nil || !dump.Generated {
			continue
		}
		if got.count == 0 {
			if want, err = keys.call(row[keyColumn]); err != nil {
				return err
			}
			got.kind = want.Type
		}
		score, _ := strconv.ParseFloat(row[scoreColumn], 64) // an empty cell is 0
		expiry, _ := strconv.ParseInt(row[expiryColumn], 10, 64)
		got.add(dataset.Element{Field: row[fieldColumn], Value: strings.TrimPrefix(row[valueColumn], "'"), Score: score})
		isLast := got.count >= want.Len
		if row[keyColumn] != want.Key || row[typeColumn] != string(want.Type) || expiry != want.ExpireMS || isLast && got != digestOfEntry(want) {
			return fmt.Errorf("the rows of %q differ from what was saved, up to %.300q", want.Key, row)
		}
		if isLast {
			got, complete = digest{}, complete+1
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if dump.Generated && complete != dump.Keys {
		return fmt.Errorf("the rows of %d keys, want %d", complete, dump.Keys)
	}
	return nil
}
