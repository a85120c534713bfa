package command

import (
	"bytes"
	"errors"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

func jsonCommands() []row {
	return []row{
		{"json.get", -2, "key [INDENT indent] [NEWLINE newline] [SPACE space] [$|.]", "Get a whole document.", jsonGet},
		{"json.type", -2, "key [$|.]", "Tell the type of a whole document.", jsonType},
	}
}

const errJSONPath refusal = "ERR rdbseek reads only whole JSON documents: the path must be $ or ."

// document returns nil for an absent key. With the path $ a reply is a list of matches.
func (s *Session) document(key []byte, paths [][]byte) (document []byte, asMatches bool, err error) {
	if len(paths) > 1 || len(paths) == 1 && string(paths[0]) != "$" && string(paths[0]) != "." {
		return nil, false, errJSONPath
	}
	rec, err := s.typed(key, query.Module)
	if rec == nil {
		return nil, false, err
	}
	if document, err = rec.JSON(&s.values); errors.Is(err, query.ErrWrongType) {
		err = errWrongType
	}
	return bytes.TrimSpace(document), len(paths) == 1 && paths[0][0] == '$', err
}

func jsonGet(s *Session, args [][]byte) error {
	var layout jsonLayout
	var paths [][]byte
	for rest := args[2:]; len(rest) > 0; rest = rest[1:] {
		switch option := layout.option(rest[0]); {
		case option != nil && len(rest) < 2:
			return wrongArity("json.get")
		case option != nil:
			*option, rest = rest[1], rest[1:]
		case !is(rest[0], "noescape"):
			paths = append(paths, rest[0])
		}
	}
	document, asMatches, err := s.document(args[1], paths)
	if err != nil {
		return err
	}
	if document == nil {
		s.out.Null()
		return nil
	}
	var size int64
	if err := layout.write(document, asMatches, func(part []byte) error { size += int64(len(part)); return nil }); err != nil {
		return err
	}
	s.out.BeginString(resp.Bulk, size)
	defer s.out.EndString()
	return layout.write(document, asMatches, func(part []byte) error {
		_, err := s.out.Write(part)
		return err
	})
}

func jsonType(s *Session, args [][]byte) error {
	if len(args) > 3 {
		return wrongArity("json.type")
	}
	document, asMatches, err := s.document(args[1], args[2:])
	if err != nil {
		return err
	}
	if s.out.Protocol == resp.RESP3 {
		s.out.Array(1)
	}
	switch {
	case document == nil:
		s.out.Null()
	case asMatches:
		s.out.Strings(jsonTypeName(document))
	default:
		s.out.String(jsonTypeName(document))
	}
	return nil
}

func jsonTypeName(document []byte) string {
	switch document[0] {
	case '{':
		return "object"
	case '[':
		return "array"
	case '"':
		return "string"
	case 't', 'f':
		return "boolean"
	case 'n':
		return "null"
	}
	if bytes.ContainsAny(document, ".eE") {
		return "number"
	}
	return "integer"
}
