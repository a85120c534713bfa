package command

import (
	"crypto/sha256"
	"crypto/subtle"
	"math"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

func connectionCommands() []row {
	return []row{
		{"select", 2, "index", "Change the database.", selectDB},
		{"ping", -1, "[message]", "Answer PONG, or the message.", ping},
		{"echo", 2, "message", "Answer the message.", echo},
		{"readonly", 1, "", "Do nothing: every connection only reads.", ok},
	}
}

func greetingCommands() []row {
	return []row{
		{"auth", -2, "[username] password", "Give the password.", auth},
		{"hello", -1, "[protover [AUTH username password] [SETNAME name]]", "Choose the protocol version.", hello},
	}
}

func endingCommands() []row {
	return []row{
		{"quit", -1, "", "Close the connection.", quit},
		{"reset", 1, "", "Make the connection as new.", reset},
	}
}

// redisVersion is the release whose read commands the table has. Clients choose their commands by it.
const redisVersion = "7.4.0"

func ok(s *Session, _ [][]byte) error {
	s.out.Status("OK")
	return nil
}

func ping(s *Session, args [][]byte) error {
	switch len(args) {
	case 1:
		s.out.Status("PONG")
		return nil
	case 2:
		return echo(s, args)
	}
	return wrongArity("ping")
}

func echo(s *Session, args [][]byte) error {
	s.out.Bulk(args[1])
	return nil
}

func quit(s *Session, args [][]byte) error {
	s.quitting = true
	return ok(s, args)
}

func reset(s *Session, _ [][]byte) error {
	s.transaction, s.tracking, s.authenticated = transaction{}, tracking{}, s.host.Password == ""
	s.update(func(c *client) { c.DB, c.Protocol, c.name = 0, resp.RESP2, "" })
	s.out.Status("RESET")
	return nil
}

func selectDB(s *Session, args [][]byte) error {
	n, err := integer(args[1])
	if err != nil {
		return err
	}
	if n < math.MinInt32 || n > math.MaxInt32 {
		return refusef("ERR value is out of range, value must between %d and %d", math.MinInt32, math.MaxInt32)
	}
	databases := int64(defaultDatabases)
	if n >= databases {
		if databases, err = s.source.databases(); err != nil {
			return refusef("ERR %v", err)
		}
	}
	if n < 0 || n >= databases {
		return refusal("ERR DB index is out of range")
	}
	s.update(func(c *client) { c.DB = query.DB(n) })
	return ok(s, args)
}

func auth(s *Session, args [][]byte) (err error) {
	switch {
	case len(args) > 3:
		err = errSyntax
	case len(args) == 3:
		err = s.authenticate(args[1], args[2])
	case s.host.Password == "":
		err = refusal("ERR AUTH <password> called without any password configured for the default user. " +
			"Are you sure your configuration is correct?")
	default:
		err = s.authenticate([]byte(defaultUser), args[1])
	}
	if err != nil {
		return err
	}
	return ok(s, args)
}

const defaultUser = "default"

// authenticate compares hashes, so that not even the password's length shows in the time.
func (s *Session) authenticate(user, password []byte) error {
	given, wanted := sha256.Sum256(password), sha256.Sum256([]byte(s.host.Password))
	matches := subtle.ConstantTimeCompare(given[:], wanted[:]) == 1
	if string(user) != defaultUser || !matches && s.host.Password != "" {
		return refusal("WRONGPASS invalid username-password pair or user is disabled.")
	}
	s.authenticated = true
	return nil
}

func hello(s *Session, args [][]byte) error {
	protocol, name := s.client.Protocol, s.client.name
	if len(args) > 1 {
		n, err := integer(args[1])
		if err != nil {
			return refusal("ERR Protocol version is not an integer or out of range")
		}
		if n != int64(resp.RESP2) && n != int64(resp.RESP3) {
			return refusal("NOPROTO unsupported protocol version")
		}
		protocol = resp.Protocol(n)
	}
	for options := args[min(len(args), 2):]; len(options) > 0; {
		var err error
		switch {
		case is(options[0], "auth") && len(options) > 2:
			err, options = s.authenticate(options[1], options[2]), options[3:]
		case is(options[0], "setname") && len(options) > 1:
			name, err = label(clientNames, options[1])
			options = options[2:]
		default:
			err = refusef("ERR Syntax error in HELLO option '%s'", clipped(options[0]))
		}
		if err != nil {
			return err
		}
	}
	if !s.authenticated {
		return refusal("NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> " +
			"option can be used to authenticate the client and select the RESP protocol version at the same time")
	}
	s.update(func(c *client) { c.Protocol, c.name = protocol, name })
	s.out.Map(7)
	s.textMember("server", "redis")
	s.textMember("version", redisVersion)
	s.intMember("proto", int64(protocol))
	s.intMember("id", s.client.id)
	s.textMember("mode", "standalone")
	s.textMember("role", "master")
	s.out.String("modules")
	s.out.Array(0)
	return nil
}
