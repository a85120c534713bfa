package input

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Several dumps are shards of one backup, or nights of one server, or both. Nights share a
// replication id or most of their keys. Shards share next to none, and were saved at one time.

const (
	atOnce    = 60 // seconds
	atOneTime = 3600
	farApart  = 12 * 3600

	firstKeys, firstBytes = 512, 4 << 20
	// Two samples of this size, from dumps of 100 million keys, have some ten in common.
	mostKeys, mostBytes = 32 << 10, 32 << 20
	keysInAll           = 1 << 20
)

func unclear(a, b *candidate, why string) error {
	return fmt.Errorf("it is not clear whether %s and %s belong together: %s\n"+
		"name one dump, or a folder of one backup alone; or add --as-shards to read all as one", a.name, b.name, why)
}

// choose returns the candidates to answer from, and settles the others.
func (t *taker) choose() ([]*candidate, error) {
	all := t.candidates
	slices.SortStableFunc(all, func(a, b *candidate) int { return cmp.Compare(a.name, b.name) })
	if len(all) < 2 || t.AsShards {
		return all, nil
	}
	for _, c := range all {
		if err := t.ctx.Err(); err != nil {
			return nil, err
		}
		c.takeSample(firstKeys, firstBytes)
	}
	top := slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool { return c.isBeside })
	newest, err := t.newestOfEach(top)
	if err != nil {
		return nil, err
	}
	newest = t.withShardsBeside(newest, all)
	slices.SortStableFunc(newest, func(a, b *candidate) int { return cmp.Compare(a.name, b.name) })
	return newest, nil
}

// withShardsBeside adds the further shards, and settles the rest. A subfolder such as old/, which
// has a dump that is none, holds another backup, and so gives no shard at that depth.
func (t *taker) withShardsBeside(shards, all []*candidate) []*candidate {
	type level struct {
		subfolder string
		depth     int
	}
	tops, isForeign := map[string]bool{}, map[level]bool{}
	for _, c := range all {
		tops[path.Dir(c.name)] = tops[path.Dir(c.name)] || !c.isBeside
	}
	levelOf := func(c *candidate) level {
		l := level{subfolder: c.name}
		for ; !tops[path.Dir(l.subfolder)] && strings.Contains(l.subfolder, "/"); l.depth++ {
			l.subfolder = path.Dir(l.subfolder)
		}
		return l
	}
	beside := slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool { return !c.isBeside })
	for _, c := range beside {
		if !c.isOfAppendOnly() && slices.ContainsFunc(shards, c.mayOverlap) && len(c.sample.slots) > 0 {
			isForeign[levelOf(c)] = true
		}
	}
	for _, c := range beside {
		if !isForeign[levelOf(c)] && isClearlyAnotherShard(c, shards) {
			shards = append(shards, c)
		} else {
			t.leaveBeside(c)
		}
	}
	return shards
}

func (c *candidate) mayOverlap(shard *candidate) bool {
	return len(shard.sample.slots) > 0 && !c.sample.keepsApartFrom(&shard.sample)
}

func (c *candidate) isOfAppendOnly() bool { return c.appendOnly != nil || isAppendOnlyName(c.name) }

func isClearlyAnotherShard(c *candidate, shards []*candidate) bool {
	isAtOneTime := func(shard *candidate) bool { return c.sample.secondsFrom(&shard.sample) <= atOneTime }
	return slices.ContainsFunc(shards, isAtOneTime) && !slices.ContainsFunc(shards, c.mayOverlap) &&
		slices.ContainsFunc(shards, func(shard *candidate) bool { return len(shard.sample.slots) > 0 })
}

func (t *taker) leaveBeside(c *candidate) {
	if !c.isOfAppendOnly() {
		t.settle(c.entry, Other, "beside the backup, and not clearly another shard of it; name a file to read it")
		return
	}
	t.settle(c.entry, Other, "an append-only file beside the dump, which may be newer; name "+cmp.Or(c.appendOnly, c.entry).path+" to read it")
	t.Parts[len(t.Parts)-1].isSnapshot = true
}

// lineages sorts dumps into those of one server.
type lineages struct {
	leader []int
}

func (l *lineages) of(i int) int {
	for l.leader[i] != i {
		l.leader[i] = l.leader[l.leader[i]]
		i = l.leader[i]
	}
	return i
}

func (l *lineages) join(i, j int) { l.leader[l.of(i)] = l.of(j) }

func (t *taker) newestOfEach(dumps []*candidate) ([]*candidate, error) {
	l := lineages{make([]int, len(dumps))}
	byReplID := map[string]int{}
	for i, c := range dumps {
		l.leader[i] = i
		if earlier, isKnown := byReplID[c.sample.replID]; isKnown && !c.sample.keepsApartFrom(&dumps[earlier].sample) {
			l.join(i, earlier)
		} else if c.sample.replID != "" {
			byReplID[c.sample.replID] = i
		}
	}
	var doubts [][2]int
	common, err := t.commonKeys(dumps)
	for _, pair := range slices.SortedFunc(maps.Keys(common), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		if isOneServer, isClear := compare(&dumps[pair[0]].sample, &dumps[pair[1]].sample, common[pair]); !isClear {
			doubts = append(doubts, pair)
		} else if isOneServer {
			l.join(pair[0], pair[1])
		}
	}
	for _, pair := range doubts {
		if l.of(pair[0]) != l.of(pair[1]) {
			return nil, unclear(dumps[pair[0]], dumps[pair[1]], "they share too many keys for shards, and too few for backups of one server")
		}
	}
	groups := make([][]*candidate, len(dumps))
	for i, c := range dumps {
		groups[l.of(i)] = append(groups[l.of(i)], c)
	}
	var newest []*candidate
	for _, group := range groups {
		if len(group) > 0 && err == nil {
			err = t.keepNewest(group)
			newest = append(newest, group[0])
		}
	}
	if err = cmp.Or(err, t.checkOneTime(newest, len(newest) < len(dumps)), checkNoneLags(groups)); err == nil {
		t.doubtShards(newest)
	}
	return newest, err
}

// commonKeys counts them for each pair that has any. It samples more of those that may share slots.
func (t *taker) commonKeys(dumps []*candidate) (map[[2]int]int, error) {
	type holder struct {
		key  uint64
		dump int
	}
	var near []int
	for i, c := range dumps {
		if slices.ContainsFunc(dumps, func(other *candidate) bool { return other != c && !c.sample.keepsApartFrom(&other.sample) }) {
			near = append(near, i)
		}
	}
	var holders []holder
	for _, i := range near {
		if err := t.ctx.Err(); err != nil {
			return nil, err
		}
		if c := dumps[i]; !c.sample.isWhole {
			c.takeSample(max(min(keysInAll/len(near), mostKeys), firstKeys), max(min(8*mostBytes/int64(len(near)), mostBytes), firstBytes))
		}
		for _, key := range dumps[i].sample.keys {
			holders = append(holders, holder{key, i})
		}
	}
	slices.SortFunc(holders, func(a, b holder) int { return cmp.Or(cmp.Compare(a.key, b.key), a.dump-b.dump) })
	const mostCompared = 32 // of the dumps that hold one key; a lineage is a chain of such pairs
	common := map[[2]int]int{}
	for i, h := range holders {
		for j := i - 1; j >= max(i-mostCompared, 0) && holders[j].key == h.key; j-- {
			common[[2]int{holders[j].dump, h.dump}]++
		}
	}
	return common, nil
}

// compare judges two dumps that have keys in common.
func compare(a, b *sample, common int) (isOneServer, isClear bool) {
	const fewKeys = 8 // as are in two shards while they move
	share := float64(common) * max(a.total, b.total) / float64(len(a.keys)) / float64(len(b.keys))
	seconds := a.secondsFrom(b)
	switch {
	case a.keepsApartFrom(b), min(a.total, b.total) < fewKeys && max(a.total, b.total) >= 4*fewKeys:
		return false, true
	case seconds > atOneTime:
		return share >= 0.25, share >= 0.25 || share < 0.05
	case a.isWhole && b.isWhole && common < fewKeys:
		return seconds > 0 && share >= 0.5 && (common > 1 || a.total+b.total == 2), true
	}
	return share >= 0.5, share >= 0.5 || share < 0.25
}

// keepNewest puts it first, and settles the others.
func (t *taker) keepNewest(group []*candidate) error {
	slices.SortStableFunc(group, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(b.sample.saved, a.sample.saved), cmp.Compare(b.sample.replOffset, a.sample.replOffset))
	})
	first := group[0]
	for _, c := range group[1:] {
		a, b := &first.sample, &c.sample
		switch {
		case b.hasNext:
			return unclear(first, c, "the second holds several dumps, which may be newer")
		case b.saved != 0 && b.saved < a.saved, c.isHeadless && a.saved != 0, b.saved == a.saved && b.replID == a.replID && b.replOffset < a.replOffset:
			t.settle(c.entry, Older, fmt.Sprintf("older than %s, saved at %s, from which the answers come", first.name, numbers.Time(1000*a.saved)))
		case a.headSum == b.headSum && (a.size == b.size || !a.isWhole), a.replID != "" && a.replID == b.replID:
			t.settle(c.entry, Other, "the same as "+first.name)
		default:
			return unclear(first, c, "they hold the same keys, and do not say which was saved later")
		}
	}
	return nil
}

// checkOneTime refuses to mix times, unless the slots show a cluster, whose idle nodes may not have saved for long.
func (t *taker) checkOneTime(shards []*candidate, hasNights bool) error {
	if len(shards) < 2 {
		return nil
	}
	last := slices.MaxFunc(shards, func(a, b *candidate) int { return cmp.Compare(a.sample.saved, b.sample.saved) })
	for _, c := range shards {
		seconds := c.sample.secondsFrom(&last.sample)
		why := fmt.Sprintf("they were saved %d hours apart", seconds/3600)
		switch {
		case seconds < farApart, c.sample.isWhole && len(c.sample.keys) == 0:
		case hasNights || !c.sample.keepsApartFrom(&last.sample):
			return unclear(c, last, why)
		default:
			t.doubts = append(t.doubts, fmt.Sprintf("%s and %s are read as shards of one backup, though %s", c.name, last.name, why))
			return nil
		}
	}
	return nil
}

// checkNoneLags looks for a shard that the last night lacks, so that its newest dump belongs with older ones.
// Each group is sorted, the newest first.
func checkNoneLags(groups [][]*candidate) error {
	longest := slices.MaxFunc(append(groups, nil), func(a, b []*candidate) int { return len(a) - len(b) })
	for _, group := range groups {
		if len(group) == 0 || len(group) == len(longest) {
			continue
		}
		c, last := group[0], longest[0]
		for _, older := range longest[1:] {
			inItsFolder := path.Dir(c.name) == path.Dir(older.name) && path.Dir(c.name) != path.Dir(last.name)
			if late := c.sample.secondsFrom(&last.sample); inItsFolder || late >= atOnce && c.sample.secondsFrom(&older.sample) < late {
				return unclear(c, last, "the first goes with "+older.name+", which is older, so the last backup may lack a shard")
			}
		}
	}
	return nil
}

// doubtShards warns where nothing speaks for shards but that few keys are in both. The keys of one server may have turned over.
func (t *taker) doubtShards(shards []*candidate) {
	for _, early := range shards {
		for _, late := range shards {
			if seconds := early.sample.secondsFrom(&late.sample); len(t.doubts) == 0 && seconds >= atOnce && early.sample.saved < late.sample.saved && late.mayOverlap(early) {
				t.doubts = append(t.doubts, fmt.Sprintf("%s and %s are read as shards, since their first keys differ, though the second was saved %v later. "+
					"If they are backups of one server, name the one to read", early.name, late.name, time.Duration(seconds)*time.Second))
			}
		}
	}
}

// Sort is for dumps that have turned out to follow each other in a file. It returns those
// to answer from, and gives the others parts.
func (inventory *Inventory) Sort(ctx context.Context, dumps []*Source, options Options) (kept []*Source, err error) {
	t := &taker{Options: options, ctx: ctx}
	sources := map[*entry]*Source{}
	for i, s := range dumps {
		own := s.region
		if i+1 < len(dumps) {
			own = own.slice(0, dumps[i+1].start-s.start)
		}
		e := &entry{path: s.entry.path + s.Name[len(s.entry.name):], name: s.Name, size: own.Size(), content: own}
		t.candidates, sources[e] = append(t.candidates, &candidate{entry: e}), s
	}
	var chosen []*candidate
	mark := dumps[0].Mark()
	err = mmapfile.Guard(func() (err error) { chosen, err = t.choose(); return err })
	if err = cmp.Or(mark.Failure(), err); err != nil {
		return nil, err
	}
	isChosen := map[*Source]bool{}
	for _, c := range chosen {
		isChosen[sources[c.entry]] = true
	}
	inventory.Parts, inventory.doubts = append(inventory.Parts, t.Parts...), append(inventory.doubts, t.doubts...)
	return slices.DeleteFunc(slices.Clone(dumps), func(s *Source) bool { return !isChosen[s] }), nil
}
