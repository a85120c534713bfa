package command

import (
	"bytes"
	"slices"
	"sync"

	"github.com/rdbseek/rdbseek/query"
)

// knownGroups are those of some streams. A group lies behind all pending entries of the
// ones before it, so without this each look at a group would pass those.
type knownGroups struct {
	mutex   sync.Mutex
	byPlace map[place][]query.Group
	size    int
}

func (k *knownGroups) get(at place) []query.Group {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	return k.byPlace[at]
}

func (k *knownGroups) put(at place, groups []query.Group, size int) {
	const mostBytes = 4 << 20
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.byPlace == nil || k.size+size > mostBytes {
		k.byPlace, k.size = map[place][]query.Group{}, 0
	}
	k.byPlace[at], k.size = groups, k.size+size
}

// groups returns a stream's, which are read-only.
func (c collection) groups() (groups []query.Group, _ error) {
	const groupSize, worthKeeping = 160, 256
	if c.rec == nil {
		return nil, nil
	}
	at := place{c.rec.Shard(), c.rec.Offset()}
	if groups = c.source.groups.get(at); groups != nil {
		return groups, nil
	}
	var size int
	var passed int64
	for g, err := range c.rec.Groups(&c.values) {
		if err != nil {
			return nil, err
		}
		g.Name = bytes.Clone(g.Name)
		groups, size, passed = append(groups, g), size+groupSize+len(g.Name), passed+1+g.Pending+g.Consumers
	}
	if passed >= worthKeeping {
		c.source.groups.put(at, groups, size)
	}
	return groups, nil
}

// group finds one by its name.
func (c collection) group(name []byte) (_ query.Group, found bool, _ error) {
	groups, err := c.groups()
	if i := slices.IndexFunc(groups, func(g query.Group) bool { return bytes.Equal(g.Name, name) }); i >= 0 {
		return groups[i], true, nil
	}
	return query.Group{}, false, err
}
