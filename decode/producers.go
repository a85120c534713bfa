package decode

// Producers is what a stream keeps so that its producers add no entry twice.
type Producers struct {
	Seconds, MostIDs  int64 // for how long, and how many of each producer, ids are kept
	Count, IDs        int64 // that are kept now
	Added, Duplicates int64 // ever
}

// producers passes the groups first.
func (s stream) producers(r *reader, groups int64) (p Producers) {
	for n := uint64(groups); r.more(n); n-- {
		s.group(r)
	}
	if s.revision < withIdempotency {
		return p
	}
	p.Seconds, p.MostIDs = int64(r.length()), int64(r.length())
	for producers := r.count(); r.more(producers); producers, p.Count = producers-1, p.Count+1 {
		r.skipText()
		for ids := r.count(); r.more(ids); ids, p.IDs = ids-1, p.IDs+1 {
			r.skipText()
			r.streamID()
		}
	}
	p.Added, p.Duplicates = int64(r.length()), int64(r.length())
	return p
}

// Producers reads those of the cursor's stream, which info describes. Streams have them from Redis 8.6 on.
func (c *Cursor) Producers(info StreamInfo) (_ Producers, ok bool, _ error) {
	s, _ := c.shape.(stream)
	if s.revision < withIdempotency || c.rec.Partial() {
		return Producers{}, false, nil
	}
	groups := c.series(info.groupsAt, info.Groups)
	p := s.producers(&groups.r, info.Groups)
	return p, true, groups.Err()
}
