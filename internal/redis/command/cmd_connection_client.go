package command

import (
	"fmt"
	"slices"
	"time"
)

func clientCommands() []row {
	return []row{
		{"client|id", 2, "", "Tell the connection's id.", clientID},
		{"client|getname", 2, "", "Tell the connection's name.", clientGetName},
		{"client|setname", 3, "name", "Name the connection.", clientSetName},
		{"client|setinfo", 4, "LIB-NAME|LIB-VER value", "Say which library the client is.", clientSetInfo},
		{"client|info", 2, "", "Describe the connection.", clientInfo},
		{"client|list", -2, "[TYPE type] [ID id [id ...]]", "Describe all connections.", clientList},
		{"client|no-evict", 3, "ON|OFF", "Do nothing: no client is evicted.", clientSwitch},
		{"client|no-touch", 3, "ON|OFF", "Do nothing: no key is touched.", clientSwitch},
		{"client|tracking", -3, "ON|OFF [REDIRECT id] [PREFIX prefix [PREFIX prefix ...]] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]", "Say that the client caches replies.", clientTracking},
		{"client|caching", 3, "YES|NO", "Say whether the client caches the next reply.", clientCaching},
		{"client|trackinginfo", 2, "", "Describe the connection's tracking.", clientTrackingInfo},
		{"client|getredir", 2, "", "Tell where invalidations would go.", clientGetRedirect},
	}
}

const clientNames = "Client names"

// label checks text that CLIENT LIST will show, between spaces.
func label(what string, text []byte) (string, error) {
	const longest = 1024
	if slices.ContainsFunc(text, func(b byte) bool { return b < '!' || b > '~' }) {
		return "", refusef("ERR %s cannot contain spaces, newlines or special characters.", what)
	}
	if len(text) > longest {
		return "", refusef("ERR %s cannot be longer than %d bytes.", what, longest)
	}
	return string(text), nil
}

func clientID(s *Session, _ [][]byte) error {
	s.out.Int(s.client.id)
	return nil
}

func clientGetName(s *Session, _ [][]byte) error {
	if s.client.name == "" {
		s.out.Null()
	} else {
		s.out.String(s.client.name)
	}
	return nil
}

func (s *Session) setLabel(field *string, what string, arg []byte) error {
	text, err := label(what, arg)
	if err != nil {
		return err
	}
	s.update(func(*client) { *field = text })
	return ok(s, nil)
}

func clientSetName(s *Session, args [][]byte) error {
	return s.setLabel(&s.client.name, clientNames, args[2])
}

func clientSetInfo(s *Session, args [][]byte) error {
	switch {
	case is(args[2], "lib-name"):
		return s.setLabel(&s.client.libName, "lib-name", args[3])
	case is(args[2], "lib-ver"):
		return s.setLabel(&s.client.libVersion, "lib-ver", args[3])
	}
	return refusef("ERR Unrecognized option '%s'", clipped(args[2]))
}

// clientSwitch takes the settings that mean nothing where no key is evicted or touched.
func clientSwitch(s *Session, args [][]byte) error {
	if !is(args[2], "on") && !is(args[2], "off") {
		return errSyntax
	}
	return ok(s, args)
}

// untracked are the counters without which client libraries cannot parse a line.
const untracked = "idle=0 flags=N sub=0 psub=0 ssub=0 multi=-1 qbuf=0 qbuf-free=0 argv-mem=0 obl=0 oll=0 omem=0 tot-mem=0"

func (c *client) appendLine(dst []byte) []byte {
	return fmt.Appendf(dst, "id=%d addr=%s laddr=%s name=%s age=%d db=%d %s user=%s resp=%d lib-name=%s lib-ver=%s\n",
		c.id, c.Address, c.LocalAddress, c.name, time.Since(c.connected)/time.Second, c.DB, untracked, defaultUser, c.Protocol, c.libName, c.libVersion)
}

func clientInfo(s *Session, _ [][]byte) error {
	s.out.Prose(s.client.appendLine(nil))
	return nil
}

func clientList(s *Session, args [][]byte) error {
	clients := s.host.listClients()
	switch options := args[2:]; {
	case len(options) == 0, len(options) == 2 && is(options[0], "type") && is(options[1], "normal"):
	case len(options) == 2 && is(options[0], "type"):
		clients = nil
	case len(options) > 1 && is(options[0], "id"):
		wanted := map[int64]bool{}
		for _, arg := range options[1:] {
			id, err := atLeast(1, arg, "ERR Invalid client ID")
			if err != nil {
				return err
			}
			wanted[id] = true
		}
		clients = slices.DeleteFunc(clients, func(c client) bool { return !wanted[c.id] })
	default:
		return errSyntax
	}
	var lines []byte
	for _, c := range clients {
		lines = c.appendLine(lines)
	}
	s.out.Prose(lines)
	return nil
}
