package export

import (
	"github.com/rdbseek/rdbseek/internal/print/parquetfmt"
	"github.com/rdbseek/rdbseek/query"
)

const (
	encodingColumn = keyColumns + iota
	sizeColumn
	elementsColumn
	idleColumn
	frequencyColumn
	ramColumn
	serverColumn
)

func summaryColumns(withRAM bool) []parquetfmt.Column {
	columns := []parquetfmt.Column{{Name: "encoding", Kind: parquetfmt.Text, HasFew: true}, {Name: "size"}, {Name: "elements"}, {Name: "idle_s"}, {Name: "freq"}}
	if withRAM {
		columns = append(columns, parquetfmt.Column{Name: "ram"}, parquetfmt.Column{Name: "ram_server", Kind: parquetfmt.Text, HasFew: true})
	}
	return columns
}

// summary writes a key's one row.
func (r *parquetRows) summary() error {
	cells, row := r.Columns, r.Count
	cells[encodingColumn].Bytes(row, []byte(r.rec.Encoding().String()))
	size, err := r.rec.Size()
	if cells[sizeColumn].Int(row, size); err != nil {
		return err
	}
	if t := r.rec.Type(); t != query.String && t != query.Module {
		count, err := r.countElements()
		if cells[elementsColumn].Int(row, count); err != nil {
			return err
		}
	}
	if seconds, has := r.rec.Idle(); has {
		cells[idleColumn].Int(row, seconds)
	}
	if counter, has := r.rec.Frequency(); has {
		cells[frequencyColumn].Int(row, int64(counter))
	}
	if r.RAM != nil {
		cells[serverColumn].Bytes(row, []byte(r.Server))
		memory, err := r.RAM(r.rec, r.buf) // it reads the same key into buf again
		if cells[ramColumn].Int(row, memory); err != nil {
			return err
		}
	}
	return r.endRow()
}

func (r *parquetRows) countElements() (count int64, err error) {
	if r.rec.Type() != query.Bitmap {
		return r.rec.Len(r.buf)
	}
	err = r.rec.EachElement(r.buf, func(e *query.Element) error { count += int64(e.Run); return nil })
	return count, err
}
