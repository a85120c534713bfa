package command

import (
	"bytes"
	"strconv"

	"github.com/rdbseek/rdbseek/internal/redis/geo"
	"github.com/rdbseek/rdbseek/query"
)

func geoCommands() []row {
	const (
		unit    = " M|KM|FT|MI "
		options = "[ASC|DESC] [COUNT count [ANY]] [WITHCOORD] [WITHDIST] [WITHHASH]"
	)
	return []row{
		{"geopos", -2, "key [member [member ...]]", "Get the longitude and latitude of members.", manyElements(query.SortedSet, replyPosition)},
		{"geohash", -2, "key [member [member ...]]", "Get the geohashes of members.", manyElements(query.SortedSet, replyGeohash)},
		{"geodist", -4, "key member1 member2 [M|KM|FT|MI]", "Tell the distance between two members.", geodist},
		{"geosearch", -7, "key [FROMMEMBER member] [FROMLONLAT longitude latitude] [BYRADIUS radius unit] [BYBOX width height unit] " + options, "Find the members in a circle or a box.", searchAround(asOptionsSay)},
		{"georadius_ro", -6, "key longitude latitude radius" + unit + options, "Find the members around a point.", searchAround(aPoint)},
		{"georadiusbymember_ro", -5, "key member radius" + unit + options, "Find the members around another.", searchAround(aMember)},
	}
}

func replyPosition(c collection, e query.Element, found bool) {
	if !found {
		c.out.NullArray()
		return
	}
	p := geo.PointOf(e.Score)
	c.out.Array(2)
	for _, degrees := range [...]float64{p.Longitude, p.Latitude} {
		if c.releaseOf(c.rec) >= withShortDegrees {
			c.out.Double(c.scoreText(degrees))
		} else {
			c.text = strconv.AppendFloat(c.text[:0], degrees, 'f', 17, 64)
			c.out.Double(bytes.TrimSuffix(bytes.TrimRight(c.text, "0"), []byte(".")))
		}
	}
}

func replyGeohash(c collection, e query.Element, found bool) {
	if found {
		c.out.String(geo.PointOf(e.Score).Hash())
	} else {
		c.out.Null()
	}
}

// parseUnit returns its metres.
func parseUnit(arg []byte) (float64, error) {
	switch {
	case is(arg, "m"):
		return 1, nil
	case is(arg, "km"):
		return 1000, nil
	case is(arg, "ft"):
		return 0.3048, nil
	case is(arg, "mi"):
		return 1609.34, nil
	}
	return 0, refusal("ERR unsupported unit provided. please use M, KM, FT, MI")
}

func (s *Session) replyDistance(distance float64) {
	s.text = strconv.AppendFloat(s.text[:0], distance, 'f', 4, 64)
	s.out.Bulk(s.text)
}

func geodist(s *Session, args [][]byte) (err error) {
	unit := 1.0
	if len(args) > 5 {
		return errSyntax
	} else if len(args) == 5 {
		if unit, err = parseUnit(args[4]); err != nil {
			return err
		}
	}
	c, err := s.collection(args[1], query.SortedSet)
	if err != nil {
		return err
	}
	var points []geo.Point
	err = c.findEach(args[2:4], func(_ collection, e query.Element, found bool) {
		if found {
			points = append(points, geo.PointOf(e.Score))
		}
	})
	if len(points) == 2 {
		s.replyDistance(geo.Distance(points[0], points[1]) / unit)
	} else {
		s.out.Null()
	}
	return err
}
