package geo

import (
	"math"
	"slices"
)

const (
	earthRadius = 6372797.560856 // in metres
	halfEquator = 20037726.37
)

// radian is not constant, so that it is rounded as in C.
var radian = float64(math.Pi) / 180

func northSouth(a, b Point) float64 {
	return earthRadius * math.Abs(float64(a.Latitude*radian)-float64(b.Latitude*radian))
}

// Distance is in metres, over a sphere.
func Distance(a, b Point) float64 {
	halfSine := func(from, to float64) float64 { return math.Sin((float64(to*radian) - float64(from*radian)) / 2) }
	v, u := halfSine(a.Longitude, b.Longitude), halfSine(a.Latitude, b.Latitude)
	if v == 0 {
		return northSouth(a, b)
	}
	return 2 * earthRadius * math.Asin(math.Sqrt(float64(u*u)+float64(math.Cos(a.Latitude*radian)*math.Cos(b.Latitude*radian)*v*v)))
}

// Area is a circle, or a box.
type Area struct {
	Centre Point
	// These reach from the centre to the edge, in metres. In a circle both are its radius.
	HalfWidth, HalfHeight float64
	IsBox                 bool
}

// Holds returns a point's distance from the centre too.
func (a Area) Holds(p Point) (metres float64, ok bool) {
	if a.IsBox && (northSouth(p, a.Centre) > a.HalfHeight || Distance(p, Point{a.Centre.Longitude, p.Latitude}) > a.HalfWidth) {
		return 0, false
	}
	metres = Distance(a.Centre, p)
	return metres, a.IsBox || metres <= a.HalfWidth
}

func (a Area) bounds() (low, high Point) {
	c, north := a.Centre, a.HalfHeight/earthRadius/radian
	poleward := c.Latitude + north
	if c.Latitude < 0 {
		poleward = c.Latitude - north
	}
	east := a.HalfWidth / earthRadius / math.Cos(poleward*radian) / radian
	return Point{c.Longitude - east, c.Latitude - north}, Point{c.Longitude + east, c.Latitude + north}
}

// step is that of a grid in which nine cells are likely to cover the area.
func (a Area) step() int {
	reach := a.HalfWidth
	if a.IsBox {
		reach = math.Sqrt(a.HalfWidth*a.HalfWidth + a.HalfHeight*a.HalfHeight)
	}
	if reach == 0 {
		return finest
	}
	step := -1
	for ; reach < halfEquator; reach *= 2 {
		step++
	}
	for _, latitude := range [...]float64{66, 80} { // cells narrow towards the poles
		if math.Abs(a.Centre.Latitude) > latitude {
			step--
		}
	}
	return max(min(step, finest), 1)
}

// Range is the scores from From up to, and without, To.
type Range struct{ From, To float64 }

// Ranges returns the at most nine that hold the area's points, in the order in which Redis looks at them.
func (a Area) Ranges() (ranges []Range) {
	low, high := a.bounds()
	middle := cellOf(a.Centre, a.step(), MostLatitude)
	lowest, _ := middle.moved(-1, -1).corners()
	_, highest := middle.moved(1, 1).corners()
	if middle.step > 1 && (highest.Latitude < high.Latitude || lowest.Latitude > low.Latitude || highest.Longitude < high.Longitude || lowest.Longitude > low.Longitude) {
		middle = cellOf(a.Centre, middle.step-1, MostLatitude)
	}
	lowest, highest = middle.corners()
	for _, way := range [...]struct{ east, north int }{{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}} {
		isBeyond := way.north < 0 && lowest.Latitude < low.Latitude || way.north > 0 && highest.Latitude > high.Latitude ||
			way.east < 0 && lowest.Longitude < low.Longitude || way.east > 0 && highest.Longitude > high.Longitude
		bits, shift := middle.moved(way.east, way.north).bits(), 2*(finest-middle.step)
		if r := (Range{float64(bits << shift), float64((bits + 1) << shift)}); (!isBeyond || middle.step < 2) && !slices.Contains(ranges, r) {
			ranges = append(ranges, r)
		}
	}
	return ranges
}
