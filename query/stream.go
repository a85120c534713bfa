package query

import (
	"iter"

	"github.com/rdbseek/rdbseek/decode"
)

// Stream returns what a stream holds beside its entries.
func (r Record) Stream(buf *Buffer) (info StreamInfo, err error) {
	err = r.dump.read(func() (err error) {
		var v view
		info, err = v.openStream(&r, buf)
		return err
	})
	return info, err
}

func (v *view) openStream(r *Record, buf *Buffer) (StreamInfo, error) {
	if err := v.open(r, buf, "groups or ids", Stream); err != nil {
		return StreamInfo{}, err
	}
	if _, err := v.seekBefore(v.count); err != nil {
		return StreamInfo{}, err
	}
	v.buf.groupsOf = streamWalk{r.dump, r.Offset(), v.walk}
	return v.cursor.StreamInfo()
}

// Groups yields the consumer groups of a stream. Inside the loop, the same
// buffer may be given to Consumers and Pending.
func (r Record) Groups(buf *Buffer) iter.Seq2[Group, error] {
	return func(yield func(Group, error) bool) { r.groups(buf, yield) }
}

func (r *Record) groups(buf *Buffer, yield func(Group, error) bool) {
	var v view
	var walk decode.Groups
	each(r.dump, func() (g Group, more bool, err error) {
		if v.buf == nil {
			info, err := v.openStream(r, buf)
			if err != nil {
				return g, false, err
			}
			walk = v.cursor.Groups(info)
		}
		if err := v.stillMine(); err != nil {
			return g, false, err
		}
		more = walk.Next(&g)
		return g, more, walk.Err()
	}, v.forget, yield)
}

// inGroup joins the walk over the stream's groups if the buffer is in it.
func (v *view) inGroup(r *Record, buf *Buffer) error {
	if buf == nil || buf.groupsOf != (streamWalk{r.dump, r.Offset(), buf.walks}) {
		_, err := v.openStream(r, buf)
		return err
	}
	v.buf, v.cursor, v.walk = buf, &buf.cursor, buf.walks
	return nil
}

// streamWalk names a walk of a buffer over one stream.
type streamWalk struct {
	dump   *Dump
	offset Offset
	walk   uint64
}

// Consumers yields the consumers of one of the stream's groups.
func (r Record) Consumers(buf *Buffer, group Group) iter.Seq2[Consumer, error] {
	return func(yield func(Consumer, error) bool) { r.consumers(buf, &group, yield) }
}

func (r *Record) consumers(buf *Buffer, group *Group, yield func(Consumer, error) bool) {
	var v view
	var walk decode.Consumers
	each(r.dump, func() (c Consumer, more bool, err error) {
		if v.buf == nil {
			if err := v.inGroup(r, buf); err != nil {
				return c, false, err
			}
			walk = v.cursor.Consumers(group)
		}
		if err := v.stillMine(); err != nil {
			return c, false, err
		}
		more = walk.Next(&c)
		return c, more, walk.Err()
	}, v.forget, yield)
}

// Pending yields the pending entries of one of the stream's groups, by rising id.
func (r Record) Pending(buf *Buffer, group Group) iter.Seq2[Pending, error] {
	return func(yield func(Pending, error) bool) { r.pending(buf, &group, yield) }
}

func (r *Record) pending(buf *Buffer, group *Group, yield func(Pending, error) bool) {
	var v view
	var walk decode.Pendings
	var turn uint64
	each(r.dump, func() (p Pending, more bool, err error) {
		if v.buf == nil {
			if err := v.inGroup(r, buf); err != nil {
				return p, false, err
			}
			v.buf.pendingWalks++
			walk, turn = v.cursor.Pendings(group), v.buf.pendingWalks
		}
		if v.stillMine() != nil || turn != v.buf.pendingWalks {
			return p, false, errBufferReused
		}
		more = walk.Next(&p)
		return p, more, walk.Err()
	}, v.forget, yield)
}

// Producers returns what a stream keeps of its idempotent producers. Streams have that from Redis 8.6 on.
func (r Record) Producers(buf *Buffer) (p decode.Producers, ok bool, err error) {
	err = r.dump.read(func() error {
		var v view
		info, err := v.openStream(&r, buf)
		if err == nil {
			p, ok, err = v.cursor.Producers(info)
		}
		return err
	})
	return p, ok, err
}
