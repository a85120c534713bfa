package input

import (
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// What a file holds decides what it is. Its name matters where it cannot be read, and for where it belongs.

var (
	packingSuffixes = []string{".gz", ".gzip", ".zst", ".zstd", ".lz4", ".xz", ".bz2"}
	archiveSuffixes = []string{".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst", ".zip"}
)

// extension is the last that is no packing's.
func extension(name string) string {
	name = strings.ToLower(name)
	for slices.Contains(packingSuffixes, path.Ext(name)) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return path.Ext(name)
}

func isAppendOnlyName(name string) bool {
	name = path.Base(name)
	return extension(name) == ".aof" || strings.Contains(name, ".aof.") && strings.Contains(name, ".base.")
}

// isNoise picks what tools leave behind, even where that starts as a dump does.
func isNoise(e *entry) bool {
	name := path.Base(e.name)
	return strings.HasPrefix(name, "._") || strings.HasPrefix(name, ".rdbseek-") || strings.HasSuffix(name, unpackedSuffix) ||
		e.isFolder && slices.Contains([]string{"__MACOSX", "lost+found", ".git", ".snapshot"}, name)
}

func isSideName(name string) bool { return extension(name) == ".idx" }

// isServersTemporary picks what a server writes while it saves, syncs or rewrites: temp-1234.rdb, temp-rewriteaof-bg-7.aof.
func isServersTemporary(name string) bool {
	rest, ok := strings.CutPrefix(path.Base(name), "temp-")
	return ok && rest != "" && (unicode.IsDigit(rune(rest[0])) || strings.Contains(rest, "aof"))
}

// isPromising picks the files that are worth opening among many.
func isPromising(name string) bool {
	return strings.Contains(strings.ToLower(name), ".rdb") || slices.Contains([]string{".aof", ".manifest"}, extension(name)) ||
		slices.Contains(archiveSuffixes, extension(name))
}

// shapeOf is the same for node-1 and node-12.
func shapeOf(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) {
			return -1
		}
		return r
	}, name)
}

// mayBeShard reports whether a file that is no dump is named as one. Where more follows .rdb,
// it may be a dump that is encrypted or packed in some other way, unless it is a note or a signature.
func mayBeShard(e *entry, shapesOfDumps map[string]bool) bool {
	const largestSignature = 2 << 10
	switch ext := extension(e.name); {
	case ext == ".rdb", ext == ".aof", slices.Contains(archiveSuffixes, ext), shapesOfDumps[shapeOf(e.name)]:
		return true
	case e.startErr != nil && e.info != nil && len(e.start) == 0 && isFault(e.startErr): // it is packed, and nothing can be seen of it
		return true
	}
	isText := !slices.ContainsFunc(e.start, func(b byte) bool { return b < '\t' || b > '\r' && b < ' ' })
	return strings.Contains(strings.ToLower(path.Base(e.name)), ".rdb.") && e.size > largestSignature && !isText &&
		!slices.Contains([]string{".parquet", ".png", ".pdf", ".xlsx"}, extension(e.name))
}

// isCalledBackup picks the others that are, where opening one takes no copy.
func isCalledBackup(name string) bool {
	return slices.ContainsFunc([]string{"dump", "backup", "snapshot", "shard"}, func(word string) bool {
		return strings.Contains(strings.ToLower(name), word)
	})
}

// stemOf is what comes before .rdb in a file's name, if that has it.
func stemOf(name string) string {
	if stem, _, found := strings.Cut(strings.ToLower(path.Base(name)), ".rdb"); found {
		return stem + "."
	}
	return ""
}

// IsSideFile reports whether a path is of an index, a copy or a checksum that lies among some backups.
func IsSideFile(file string, backups []string) bool {
	name := path.Base(filepath.ToSlash(file))
	if strings.HasSuffix(name, unpackedSuffix) { // unless it is all that is left of one
		return slices.ContainsFunc(backups, func(other string) bool { return strings.HasPrefix(file, other+".") })
	}
	last := strings.TrimSuffix(strings.ToLower(name), ".txt")
	last = strings.TrimSuffix(strings.TrimSuffix(last[strings.LastIndexByte(last, '.')+1:], "sums"), "sum")
	return isNoise(&entry{name: name}) || slices.Contains([]string{"idx", "md5", "sha", "sha1", "sha224", "sha256", "sha384", "sha512", "b2", "b3", "check", "sig", "asc"}, last)
}
