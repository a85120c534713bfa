package command

import (
	"cmp"
	"math"

	"github.com/rdbseek/rdbseek/internal/redis/geo"
	"github.com/rdbseek/rdbseek/query"
)

// centreKind is how a command gives the centre of its search.
type centreKind uint8

const (
	asOptionsSay centreKind = iota
	aPoint
	aMember
)

type geoSearch struct {
	collection
	area      geo.Area
	unit      float64    // in metres
	centre    centreKind // once it is given
	hasExtent bool

	order                         int // +1 for the nearest first; 0 for none
	count                         int64
	takesAny                      bool
	withDist, withHash, withCoord bool
}

func (g *geoSearch) fromPoint(longitude, latitude []byte) (err error) {
	const errFloat refusal = "ERR value is not a valid float"
	p := &g.area.Centre
	if p.Longitude, err = float(longitude, errFloat); err == nil {
		p.Latitude, err = float(latitude, errFloat)
	}
	if g.centre = aPoint; err == nil && (math.Abs(p.Longitude) > geo.MostLongitude || math.Abs(p.Latitude) > geo.MostLatitude) {
		return refusef("ERR invalid longitude,latitude pair %f,%f", p.Longitude, p.Latitude)
	}
	return err
}

func (g *geoSearch) fromMember(member []byte) error {
	e, found, err := g.find(member)
	if g.centre, g.area.Centre = aMember, geo.PointOf(e.Score); err == nil && !found && g.rec != nil {
		return refusal("ERR could not decode requested zset member")
	}
	return err
}

func (g *geoSearch) byRadius(radiusText, unit []byte) error {
	radius, err := float(radiusText, "ERR need numeric radius")
	if err != nil || radius < 0 {
		return cmp.Or[error](err, refusal("ERR radius cannot be negative"))
	}
	g.unit, err = parseUnit(unit)
	g.area.HalfWidth, g.area.HalfHeight, g.hasExtent = radius*g.unit, radius*g.unit, true
	return err
}

func (g *geoSearch) byBox(widthText, heightText, unit []byte) error {
	width, widthErr := float(widthText, "ERR need numeric width")
	height, err := float(heightText, "ERR need numeric height")
	if err = cmp.Or(widthErr, err); err != nil || width < 0 || height < 0 {
		return cmp.Or[error](err, refusal("ERR height or width cannot be negative"))
	}
	g.unit, err = parseUnit(unit)
	g.area.HalfWidth, g.area.HalfHeight, g.area.IsBox, g.hasExtent = width*g.unit/2, height*g.unit/2, true, true
	return err
}

// parseOption returns how many words it has taken.
func (g *geoSearch) parseOption(args [][]byte, mayPlace bool) (taken int, err error) {
	has := func(name string, words int) bool { taken = 1 + words; return is(args[0], name) && len(args) > words }
	switch {
	case has("withdist", 0):
		g.withDist = true
	case has("withhash", 0):
		g.withHash = true
	case has("withcoord", 0):
		g.withCoord = true
	case has("any", 0):
		g.takesAny = true
	case has("asc", 0):
		g.order = +1
	case has("desc", 0):
		g.order = -1
	case has("count", 1):
		if g.count, err = integer(args[1]); err == nil && g.count <= 0 {
			err = refusal("ERR COUNT must be > 0")
		}
	case mayPlace && has("frommember", 1) && g.centre != aPoint:
		err = g.fromMember(args[1])
	case mayPlace && has("fromlonlat", 2) && g.centre != aMember:
		err = g.fromPoint(args[1], args[2])
	case mayPlace && has("byradius", 2) && !g.area.IsBox:
		err = g.byRadius(args[1], args[2])
	case mayPlace && has("bybox", 3) && (g.area.IsBox || !g.hasExtent):
		err = g.byBox(args[1], args[2], args[3])
	default:
		err = errSyntax
	}
	return taken, err
}

func (g *geoSearch) parse(kind centreKind, args [][]byte) (err error) {
	options := args[2:]
	switch {
	case kind == aPoint:
		err, options = cmp.Or(g.fromPoint(args[2], args[3]), g.byRadius(args[4], args[5])), args[6:]
	case kind == aMember && g.rec != nil:
		err, options = cmp.Or(g.fromMember(args[2]), g.byRadius(args[3], args[4])), args[5:]
	case kind == aMember: // Redis does not look at the radius then
		g.centre, g.hasExtent, options = aMember, true, args[5:]
	}
	for len(options) > 0 && err == nil {
		var taken int
		taken, err = g.parseOption(options, kind == asOptionsSay)
		options = options[min(taken, len(options)):]
	}
	switch {
	case err != nil:
		return err
	case g.centre == asOptionsSay:
		return refusef("ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for %s", args[0])
	case !g.hasExtent:
		return refusef("ERR exactly one of BYRADIUS and BYBOX can be specified for %s", args[0])
	case g.takesAny && g.count == 0:
		return refusal("ERR the ANY argument requires COUNT argument")
	case g.count > 0 && g.order == 0 && !g.takesAny:
		g.order = +1
	}
	return nil
}

type neighbour struct {
	member        string
	score, metres float64
}

// search reads only the ranges of scores that cover the area.
func (g *geoSearch) search() ([]neighbour, error) {
	g.watchPeer()
	found := ranking[neighbour]{
		Session: g.Session, most: zeroIsAll(g.count), sizeOf: func(n neighbour) int { return len(n.member) },
		compare: func(a, b neighbour) int { return g.order * cmp.Compare(a.metres, b.metres) },
	}
	hasEnough := func() bool { return g.takesAny && int64(len(found.items)) >= g.count }
	for _, scores := range g.area.Ranges() {
		if g.rec == nil || hasEnough() {
			break
		}
		start, startErr := g.rec.SearchScore(&g.values, scores.From)
		end, err := g.rec.SearchScore(&g.values, scores.To)
		if err = cmp.Or(startErr, err); err != nil {
			return nil, err
		}
		err = g.each(start, end-start, rising, func(e query.Element) error {
			if hasEnough() {
				return errEnough
			} else if metres, isInside := g.area.Holds(geo.PointOf(e.Score)); isInside {
				return found.add(neighbour{string(e.Name), e.Score, metres})
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return found.sorted(), nil
}

func (g *geoSearch) reply(n neighbour) {
	parts := int64(1)
	for _, has := range [...]bool{g.withDist, g.withHash, g.withCoord} {
		if has {
			parts++
		}
	}
	if parts > 1 {
		g.out.Array(parts)
	}
	if g.out.String(n.member); g.withDist {
		g.replyDistance(n.metres / g.unit)
	}
	if g.withHash {
		g.out.Int(int64(n.score))
	}
	if g.withCoord {
		replyPosition(g.collection, query.Element{Score: n.score}, true)
	}
}

func searchAround(kind centreKind) handler {
	return func(s *Session, args [][]byte) (err error) {
		var g geoSearch
		if g.collection, err = s.collection(args[1], query.SortedSet); err == nil {
			err = g.parse(kind, args)
		}
		if err != nil {
			return err
		}
		found, err := g.search()
		if err != nil {
			return err
		}
		s.out.Array(int64(len(found)))
		for _, n := range found {
			g.reply(n)
		}
		return nil
	}
}
