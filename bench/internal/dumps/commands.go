package dumps

import (
	"bufio"
	"errors"
	"os"

	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/resp"
)

// WriteCommands writes so many of an append-only file, on random keys of a dataset of strings, and returns how many name one of them.
func WriteCommands(path string, data dataset.Dataset, commands int, counted string) (count int, err error) {
	file, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	out := bufio.NewWriter(file)
	sample, command := data.Sample(commands), resp.AppendCommand(nil, "SELECT", "0")
	for i := range commands {
		entry := sample.Entry(i)
		switch i % 10 {
		case 0:
			command = resp.AppendCommand(command, "DEL", entry.Key)
		case 1:
			command = resp.AppendCommand(command, "PEXPIREAT", entry.Key, "4102444800000")
		case 2, 3:
			command = resp.AppendCommand(command, "APPEND", entry.Key, entry.Value[:8])
		default:
			command = resp.AppendCommand(command, "SET", entry.Key, entry.Value[1:])
		}
		if entry.Key == counted {
			count++
		}
		_, _ = out.Write(command) // the failure sticks
		command = command[:0]
	}
	return count, errors.Join(out.Flush(), file.Close())
}
