// Package diff finds the keys in which two backups differ. It compares meaning:
// the same data in another encoding or order is the same.
package diff

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/query"
)

// Change is what became of a key, or of a part of one.
type Change string

// The changes.
const (
	Added   Change = "added"
	Removed Change = "removed"
	Changed Change = "changed"
)

// Options adjust [Compare]. The zero value compares everything.
type Options struct {
	// Filter chooses the keys that it takes in either backup.
	Filter choose.Filter
	// Only, if set, is the one change to look for.
	Only Change
	// IgnoreTTL leaves the expiries of keys and elements out of the comparison.
	IgnoreTTL bool
	// IgnoreExpired passes over the keys and elements that are gone from the new
	// backup, and were due to expire by the time that it was saved.
	IgnoreExpired bool
	// Memory is about the most to hold for the details of one key; 0 for the default.
	Memory int64
}

// Difference is a key that differs. It lasts until the call that is given it returns.
type Difference struct {
	Change Change
	DB     query.DB
	Key    []byte
	Type   query.Type // in the new backup, if the key is there
	// Parts says what has changed: PartType or PartValue, PartExpiry, or both.
	Parts []Part
	// Expired marks a removed key that was due to expire before the new backup was saved.
	Expired bool

	pair *pair
}

// Compare reports the removed and changed keys in the order of before, and then
// the added ones in the order of after. It returns how often the filter took a key.
// Both backups need their indexes.
func Compare(ctx context.Context, before, after *query.Backup, options Options, report func(*Difference) error) (taken int64, err error) {
	c := &comparison{before: before, after: after, report: report}
	c.ctx, c.options = ctx, options
	if c.savedMS, err = lastSaved(after); err != nil {
		return 0, err
	}
	inBefore, inAfter := options.Filter.Batches(ctx, before, &taken, nil), options.Filter.Batches(ctx, after, &taken, nil)
	var met *metSet
	if options.Only == "" && !options.Filter.IsSet() {
		if met, err = newMetSet(after, cmp.Or(options.Memory, defaultMemory)/4+1); err != nil {
			return 0, err
		}
		inAfter = met.without(inAfter)
	}
	// A filter may take a key on just one side, so then neither walk can be spared.
	if options.Only != Added || options.Filter.IsSet() {
		err = c.join(inBefore, join{after, met, (*pair).isSame, c.fromBefore})
		c.walkedBefore = true
	}
	if err == nil && (options.Only == "" || options.Only == Added || options.Filter.IsSet()) {
		err = c.join(inAfter, join{before, nil, c.wasCompared, c.fromAfter})
	}
	return taken, err
}

// Records compares a key in two backups, of which either may lack it. The difference has no Change if there is none.
func Records(ctx context.Context, older, newer query.Record, newerSaved time.Time, options Options) (*Difference, error) {
	p := &pair{ctx: ctx, options: options, savedMS: endOfSecond(newerSaved)}
	p.older.rec, p.newer.rec = older, newer
	d := &Difference{pair: p}
	return d, p.classify(d)
}

func endOfSecond(t time.Time) (ms int64) { return t.Unix()*1000 + 999 }

// lastSaved returns the end of the second in which the last shard was saved: dumps tell no more.
func lastSaved(b *query.Backup) (ms int64, err error) {
	for _, shard := range b.Shards() {
		info, err := shard.Info()
		if err != nil {
			return 0, err
		}
		ms = max(ms, endOfSecond(cmp.Or(info.Saved, info.Modified)))
	}
	return ms, nil
}

type comparison struct {
	pair
	before, after *query.Backup
	report        func(*Difference) error
	difference    Difference
	walkedBefore  bool
}

func (c *comparison) fromBefore(key []byte, older, newer *query.Record) error {
	return c.compare(key, older, newer, c.before, older)
}

func (c *comparison) fromAfter(key []byte, newer, older *query.Record) error {
	if older.Exists() && c.walkedBefore {
		if compared, err := c.options.Filter.Takes(older, &c.older.buf); compared || err != nil {
			return err
		}
	}
	return c.compare(key, older, newer, c.after, newer)
}

// wasCompared reports whether the walk over the old backup has surely met a key.
func (c *comparison) wasCompared(p *pair, _, older *query.Record) bool {
	if !older.Exists() || !c.walkedBefore {
		return false
	}
	isTaken, err := c.options.Filter.Takes(older, &p.older.buf)
	return isTaken && err == nil
}

// isSame reports whether there is surely nothing to say of a key. It decodes only small
// values, since the budget of memory is for one comparison at a time.
func (p *pair) isSame(older, newer *query.Record) bool {
	const largestDecoded = 16 << 10
	was, err := older.Raw()
	if err != nil || !newer.Exists() {
		return false
	}
	is, err := newer.Raw()
	switch encoding := older.Encoding(); {
	case err != nil:
		return false
	case bytes.Equal(was.Record, is.Record) && bytes.Equal(was.Trailer, is.Trailer) && encoding == newer.Encoding() && !encoding.NeedsTemplate():
		return true
	case max(len(was.Record), len(is.Record)) > largestDecoded:
		return false
	}
	p.older.rec, p.newer.rec = *older, *newer
	var d Difference
	return p.classify(&d) == nil && d.Change == ""
}

// compare reports the key if it differs. walked is the record that a walk over source gave.
func (c *comparison) compare(key []byte, older, newer *query.Record, source *query.Backup, walked *query.Record) error {
	c.older.rec, c.newer.rec = *older, *newer
	d := &c.difference
	*d = Difference{DB: walked.DB(), Key: key, Parts: d.Parts[:0], pair: &c.pair}
	if err := c.classify(d); err != nil || d.Change == "" || c.options.Only != "" && d.Change != c.options.Only {
		return err
	}
	// Of a key that a backup holds twice, only the record that a lookup gives counts.
	found, err := source.Get(d.DB, key)
	if err != nil || found.Shard() != walked.Shard() || found.Offset() != walked.Offset() {
		return err
	}
	return c.report(d)
}

// classify leaves d.Change empty if there is nothing to report.
func (p *pair) classify(d *Difference) error {
	inBoth := p.older.rec.Exists() && p.newer.rec.Exists()
	var sameBytes bool
	if inBoth {
		var err error
		if sameBytes, err = p.storedAlike(); err != nil || sameBytes && p.sameExpiry() {
			return err
		}
	}
	was, err := p.older.isPresent()
	if err != nil {
		return err
	}
	is, err := p.newer.isPresent()
	switch {
	case err != nil:
	case was && is:
		d.Type = p.newer.rec.Type()
		if p.options.Only == "" || p.options.Only == Changed {
			err = p.findChangedParts(d, sameBytes)
		}
	case is:
		d.Change, d.Type = Added, p.newer.rec.Type()
	case was:
		if d.Expired, err = p.older.expiresBy(p.savedMS); !d.Expired || !p.options.IgnoreExpired {
			d.Change, d.Type = Removed, p.older.rec.Type()
		}
	}
	return err
}

func (p *pair) findChangedParts(d *Difference, sameBytes bool) error {
	if p.older.rec.Type() != p.newer.rec.Type() {
		d.Parts = append(d.Parts, PartType)
	} else if !sameBytes {
		same, err := p.sameValue()
		if err != nil {
			return err
		}
		if !same {
			d.Parts = append(d.Parts, PartValue)
		}
	}
	if !p.sameExpiry() {
		d.Parts = append(d.Parts, PartExpiry)
	}
	if len(d.Parts) > 0 {
		d.Change = Changed
	}
	return nil
}

// Details tells visit of each way in which a changed key differs.
func (d *Difference) Details(visit func(*Detail) error) (err error) {
	p := d.pair
	p.visit = visit
	if slices.Contains(d.Parts, PartType) {
		err = p.scalars(Detail{Part: PartType}, textOf(p.older.rec.Type()), textOf(p.newer.rec.Type()))
	} else if slices.Contains(d.Parts, PartValue) {
		err = p.values()
	}
	if err == nil && slices.Contains(d.Parts, PartExpiry) {
		err = p.scalars(Detail{Part: PartExpiry, Form: Time}, p.older.expiry(), p.newer.expiry())
	}
	return err
}
