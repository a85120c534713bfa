package du

// Counts is what some keys add up to.
type Counts struct {
	Bytes         int64 // of their records in the dump
	Keys          int64
	WithoutExpiry int64 // of those keys
	RAM           int64 // 0 unless memory is estimated
}

// Size is what prefixes are ranked by.
func (c Counts) Size() int64 {
	if c.RAM != 0 {
		return c.RAM
	}
	return c.Bytes
}

func (c *Counts) add(other Counts) {
	c.Bytes += other.Bytes
	c.Keys += other.Keys
	c.WithoutExpiry += other.WithoutExpiry
	c.RAM += other.RAM
}

func (c Counts) minus(other Counts) Counts {
	return Counts{c.Bytes - other.Bytes, c.Keys - other.Keys, c.WithoutExpiry - other.WithoutExpiry, c.RAM - other.RAM}
}

// Usage is the counts of a prefix, and what they were in an older dump if there is one.
type Usage struct {
	Counts
	Before Counts
}

// Growth is the change in Size. With no older dump, that is all of it.
func (u *Usage) Growth() int64 { return u.Size() - u.Before.Size() }

// bulk bounds the prefix's size in either dump, and so its growth too.
func (u *Usage) bulk() int64 { return u.Size() + u.Before.Size() }

func (u *Usage) hasKeys() bool { return u.Keys+u.Before.Keys > 0 }

func (u *Usage) side(isBefore bool) *Counts {
	if isBefore {
		return &u.Before
	}
	return &u.Counts
}

func (u *Usage) add(other *Usage) {
	u.Counts.add(other.Counts)
	u.Before.add(other.Before)
}

func (u *Usage) minus(other *Usage) Usage {
	return Usage{u.Counts.minus(other.Counts), u.Before.minus(other.Before)}
}
