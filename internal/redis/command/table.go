package command

// row describes a command: see [entry]. The usage also tells COMMAND where the keys are.
type row struct {
	name    string
	arity   int
	usage   string
	summary string
	run     handler
}

// family is the commands of one file cmd_NAME.go, which has their rows. Its name is that of a group in Redis's COMMAND DOCS.
type family struct {
	name  string
	flags flags
	rows  []row
}

const (
	scanUsage  = "key cursor [MATCH pattern] [COUNT count]"
	limitUsage = "[LIMIT offset count]"
)

func families() []family {
	return []family{
		{"generic", 0, genericCommands()},
		{"string", 0, stringCommands()},
		{"bitmap", 0, bitmapCommands()},
		{"hyperloglog", 0, hyperLogLogCommands()},
		{"hash", 0, hashCommands()},
		{"list", 0, listCommands()},
		{"set", 0, setCommands()},
		{"sorted-set", 0, sortedSetCommands()},
		{"geo", 0, geoCommands()},
		{"stream", 0, streamCommands()},
		{"array", 0, arrayCommands()},
		{"json", 0, jsonCommands()},
		{"connection", local, connectionCommands()},
		{"connection", local, clientCommands()},
		{"connection", local | beforeAuth, greetingCommands()},
		{"connection", local | beforeAuth | immediate, endingCommands()},
		{"transactions", local | immediate, transactionCommands()},
		{"transactions", local, queuedTransactionCommands()},
		{"server", 0, serverCommands()},
		{"server", local, localServerCommands()},
	}
}
