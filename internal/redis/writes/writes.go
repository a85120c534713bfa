// Package writes knows the commands that a dump cannot answer, and those that an append-only file holds.
package writes

import (
	"slices"
	"strings"
)

// changingServer are the commands that change a server, and are never logged.
const changingServer = "bgrewriteaof bgsave config|resetstat config|rewrite config|set migrate save"

// Changes reports whether a command changes data or the server. Its name is in lower case, with | before a subcommand.
func Changes(name string) bool {
	if k, isKnown := kinds()[name]; isKnown {
		return k.Role == Data && name != "pfcount" || k.Role == FlushDB || k.Role == FlushAll || k.Role == SwapDB
	}
	return slices.Contains(strings.Fields(changingServer), name)
}

// MayBeLogged reports whether a server may write a command of this name, in lower case. A module's has a dot.
func MayBeLogged(name string) bool {
	_, found := kinds()[name]
	return found || Changes(name) || strings.Contains(name, ".")
}
