package command

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/glob"
)

func serverCommands() []row {
	return []row{
		{"info", -1, "[section [section ...]]", "Describe the server and its dump.", info},
		{"config|get", -3, "parameter [parameter ...]", "Get the settings that match.", configGet},
	}
}

func localServerCommands() []row {
	return []row{
		{"time", 1, "", "Tell the time that TTL counts from.", timeOf},
		{"lastsave", 1, "", "Tell when the dump was saved.", lastSave},
		{"role", 1, "", "Tell the role in replication.", role},
		{"module|list", 2, "", "List the modules: none.", moduleList},
		{"cluster", -2, "subcommand", "Say that this is no cluster.", refuseWith("ERR This instance has cluster support disabled")},
		{"command", -1, "", "Describe all commands.", commandInfo},
		{"command|count", 2, "", "Count the commands.", commandCount},
		{"command|list", 2, "", "List the names of the commands.", commandList},
		{"command|info", -2, "[name [name ...]]", "Tell the arity and keys of commands.", commandInfo},
		{"command|docs", -2, "[name [name ...]]", "Tell the usage of commands.", commandDocs},
	}
}

// timeOf tells the clock that TTL counts by.
func timeOf(s *Session, _ [][]byte) error {
	now := s.source.saved
	if s.source.clock == RealTime {
		now = time.Now()
	}
	s.out.Strings(strconv.FormatInt(now.Unix(), 10), strconv.Itoa(now.Nanosecond()/1000))
	return nil
}

func lastSave(s *Session, _ [][]byte) error {
	s.out.Int(s.source.saved.Unix())
	return nil
}

// role says master, since some clients refuse a replica, or go looking for its master.
func role(s *Session, _ [][]byte) error {
	s.out.Array(3)
	s.out.String("master")
	s.out.Int(0)
	s.out.Array(0)
	return nil
}

func moduleList(s *Session, _ [][]byte) error {
	s.out.Array(0)
	return nil
}

// refuseWith makes a command that has one answer.
func refuseWith(answer refusal) handler { return func(*Session, [][]byte) error { return answer } }

func configGet(s *Session, args [][]byte) error {
	databases, err := s.source.databases()
	if err != nil {
		return err
	}
	settings := slices.DeleteFunc([][2]string{
		{"appendonly", "no"},
		{"cluster-enabled", "no"},
		{"databases", strconv.FormatInt(databases, 10)},
		{"maxclients", strconv.Itoa(s.host.MaxClients)},
		{"maxmemory", "0"},
		{"maxmemory-policy", "noeviction"},
		{"notify-keyspace-events", ""},
		{"port", strconv.Itoa(s.host.Port)},
		{"save", ""},
		{"timeout", "0"},
	}, func(setting [2]string) bool {
		return !slices.ContainsFunc(args[2:], func(pattern []byte) bool { return glob.Match(bytes.ToLower(pattern), []byte(setting[0])) })
	})
	s.out.Map(int64(len(settings)))
	for _, setting := range settings {
		s.textMember(setting[0], setting[1])
	}
	return nil
}
