// Package parquetfmt writes a flat table as a Parquet file, from many cores, in bounded memory.
//
// It uses parquet-go's packages for the format and its encodings, and not that library's writer: linking
// that adds a millisecond to each start of the program, and it cannot make one row group's pages side by side.
package parquetfmt

import (
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Kind is the type of a column. All columns may be null.
type Kind uint8

// The kinds.
const (
	Integer Kind = iota
	Float
	Text // valid UTF-8
	Bytes
)

// Column describes one.
type Column struct {
	Name string
	Kind Kind
	// HasFew says that the file has few different values in it, which a dictionary then holds.
	HasFew bool
}

func (c Column) physical() format.Type {
	return [...]format.Type{Integer: format.Int64, Float: format.Double, Text: format.ByteArray, Bytes: format.ByteArray}[c.Kind]
}

func (c Column) encoding() format.Encoding {
	if c.HasFew {
		return format.RLEDictionary
	}
	return format.Plain
}

func schemaOf(columns []Column) []format.SchemaElement {
	schema := []format.SchemaElement{{Name: "schema", NumChildren: thrift.New(int32(len(columns)))}}
	for _, c := range columns {
		element := format.SchemaElement{Name: c.Name, Type: thrift.New(c.physical()), RepetitionType: thrift.New(format.Optional)}
		if c.Kind == Text {
			element.ConvertedType, element.LogicalType.Value = thrift.New(deprecated.UTF8), &format.StringType{}
		}
		schema = append(schema, element)
	}
	return schema
}
