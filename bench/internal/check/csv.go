package check

import (
	"encoding/csv"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
)

// CSV checks the rows of "rdbseek export --format csv". Those of a user's dump are only parsed.
func CSV(output io.Reader, dump dumps.Dump) error {
	const keyColumn, typeColumn, expiryColumn, fieldColumn, valueColumn, scoreColumn = 1, 2, 3, 5, 6, 7
	rows, table := csv.NewReader(output), elementRows{dump: dump, keys: newRollCall(dump.Known)}
	rows.ReuseRecord = true
	var row []string
	_, err := rows.Read() // the header
	for err == nil {
		if row, err = rows.Read(); err == nil {
			score, _ := strconv.ParseFloat(row[scoreColumn], 64) // an empty cell is 0
			expiry, _ := strconv.ParseInt(row[expiryColumn], 10, 64)
			err = table.add(row[keyColumn], row[typeColumn], expiry, dataset.Element{Field: row[fieldColumn], Value: strings.TrimPrefix(row[valueColumn], "'"), Score: score})
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return table.end()
}
