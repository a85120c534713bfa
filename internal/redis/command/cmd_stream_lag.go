package command

import "github.com/rdbseek/rdbseek/query"

// unknownCount is how Redis saves a number of entries that it has lost track of.
const unknownCount = -1

// replyProgress writes three members of a map: how far a group has read, and how far it is behind.
func (x *stream) replyProgress(g *query.Group) {
	read := g.EntriesRead
	if !x.HasCounters {
		read = x.addedUpTo(g.LastID)
	}
	x.idMember("last-delivered-id", g.LastID)
	x.countMember("entries-read", read, read != unknownCount)
	isBeforeAll := x.Length == 0 || g.LastID.Compare(x.FirstID) < 0 && x.MaxDeletedID.Compare(x.FirstID) < 0
	if isBeforeAll && x.releaseOf(x.rec) >= withTrimmedLag {
		read = int64(x.EntriesAdded - x.Length)
	} else if x.EntriesAdded == 0 || read == unknownCount || x.hasDeletionsFrom(g.LastID) {
		read = x.addedUpTo(g.LastID)
	}
	x.countMember("lag", int64(x.EntriesAdded)-read, read != unknownCount)
}

func (x *stream) countMember(name string, n int64, known bool) {
	if x.out.String(name); known {
		x.out.Int(n)
	} else {
		x.out.Null()
	}
}

// hasGaps reports whether an entry was deleted from after the first that is left.
func (x *stream) hasGaps() bool {
	return x.Length > 0 && x.MaxDeletedID != query.StreamID{} && x.MaxDeletedID.Compare(x.FirstID) >= 0
}

func (x *stream) hasDeletionsFrom(id query.StreamID) bool {
	return x.hasGaps() && id.Compare(x.MaxDeletedID) <= 0
}

// addedUpTo returns how many entries were ever added up to an id, where the counters alone tell.
func (x *stream) addedUpTo(id query.StreamID) int64 {
	added, trimmed := int64(x.EntriesAdded), int64(x.EntriesAdded-x.Length)
	switch toLast := id.Compare(x.LastID); {
	case added == 0, toLast == 0, toLast < 0 && x.Length == 0:
		return added
	case toLast > 0, x.hasGaps():
	case id == x.FirstID:
		return trimmed + 1
	case id.Compare(x.FirstID) < 0:
		return trimmed
	}
	return unknownCount
}
