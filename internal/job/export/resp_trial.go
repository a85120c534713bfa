package export

import "github.com/rdbseek/rdbseek/internal/redis/resp"

// mostHeld bounds the arguments that a trial keeps, in bytes.
const mostHeld = 256 << 10

// trial takes a key's commands in place of the output, until the value has proved
// sound to its end. It holds those of a small key; a large one is built again.
type trial struct {
	isOn     bool
	commands []byte
	size     int64 // of the arguments, counting an empty one too
}

func (t *trial) isHeld() bool { return t.size <= mostHeld }

func (t *trial) add(args [][]byte) {
	for _, arg := range args {
		t.size += 1 + int64(len(arg))
	}
	if t.isHeld() {
		t.commands = resp.AppendCommand(t.commands, args...)
	}
}
