package export

import (
	"fmt"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/print/dumpfmt"
	"github.com/rdbseek/rdbseek/query"
)

// The versions that brought the records which are no keys, and the prefixes of keys.
const (
	firstWithUsage   = 9  // the idle time or frequency of a key
	firstWithKeyMeta = 13 // of Redis
)

var firstWithMeta = map[decode.MetaKind]int{decode.Aux: 7, decode.ModuleAux: 9, decode.Function: dumpfmt.FirstWithFunctions, decode.HashTemplate: 15}

// release is the first of a server's that writes a version.
type release struct{ major, minor, version int }

// releases are those of the servers that an aux field can name, oldest first.
var releases = map[string][]release{
	"redis-ver":  {{3, 2, 7}, {4, 0, 8}, {5, 0, 9}, {7, 0, 10}, {7, 2, 11}, {7, 4, 12}, {8, 6, 13}, {8, 8, 14}, {8, 10, 15}},
	"valkey-ver": {{7, 2, 11}, {9, 0, firstValkeyVersion}},
}

// versionOfServer returns the version that the server in an aux field writes, or 0.
func versionOfServer(m decode.Meta) (version int) {
	const unreleased = 255
	var major, minor int
	if _, err := fmt.Sscanf(string(m.Value), "%d.%d", &major, &minor); err != nil || major >= unreleased {
		return 0
	}
	for _, r := range releases[string(m.Name)] {
		if major > r.major || major == r.major && minor >= r.minor {
			version = r.version
		}
	}
	return version
}

// leastVersion is for a backup without a header: the version of the server that it
// names, or else the lowest that has a checksum and its records which are no keys.
func leastVersion(b *query.Backup) (int, error) {
	version := dumpfmt.FirstWithChecksum
	err := choose.EachMeta(b, func(_ *query.Dump, m decode.Meta) {
		if version = max(version, firstWithMeta[m.Kind]); m.Kind == decode.Aux {
			version = max(version, versionOfServer(m))
		}
	})
	return version, err
}

// versionOfRecord is the lowest that has a record's encoding and prefixes.
func versionOfRecord(rec *query.Record, raw decode.Raw) int {
	version := rec.Encoding().Since()
	_, hasIdle := rec.Idle()
	if _, hasFrequency := rec.Frequency(); hasIdle || hasFrequency {
		version = max(version, firstWithUsage)
	}
	if raw.HasKeyMeta {
		version = max(version, firstWithKeyMeta)
	}
	return version
}
