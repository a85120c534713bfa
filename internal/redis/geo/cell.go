// Package geo has the geometry of Redis's GEO commands. A place is a score: 26 bits each of
// longitude and latitude, interleaved. Products are converted where a processor could fuse them, and so round otherwise.
package geo

// The ends of the map, in degrees.
const (
	MostLongitude = 180.0
	MostLatitude  = 85.05112878
)

const finest = 26

// Point is in degrees.
type Point struct{ Longitude, Latitude float64 }

// cell is one of a grid with 2^step cells each way.
type cell struct {
	x, y uint32
	step int
}

func cellOf(p Point, step int, mostLatitude float64) cell {
	index := func(degrees, most float64) uint32 {
		return uint32((degrees + most) / (2 * most) * float64(int(1)<<step))
	}
	return cell{index(p.Longitude, MostLongitude), index(p.Latitude, mostLatitude), step}
}

func (c cell) bits() (bits uint64) {
	for i := range 32 {
		bits |= uint64(c.y>>i&1)<<(2*i) | uint64(c.x>>i&1)<<(2*i+1)
	}
	return bits
}

// evenBits packs every second bit.
func evenBits(n uint64) uint32 {
	n &= 0x5555555555555555
	for i, mask := range [...]uint64{0x3333333333333333, 0x0F0F0F0F0F0F0F0F, 0x00FF00FF00FF00FF, 0x0000FFFF0000FFFF, 0xFFFFFFFF} {
		n = (n | n>>(1<<i)) & mask
	}
	return uint32(n)
}

// moved wraps round the map.
func (c cell) moved(east, north int) cell {
	mask := uint32(1)<<c.step - 1
	if east != 0 {
		c.x = (c.x + uint32(east)) & mask
	}
	if north != 0 {
		c.y = (c.y + uint32(north)) & mask
	}
	return c
}

func (c cell) corners() (low, high Point) {
	edge := func(index uint32, most float64) float64 {
		return -most + float64(float64(index)/float64(int(1)<<c.step)*(2*most))
	}
	return Point{edge(c.x, MostLongitude), edge(c.y, MostLatitude)}, Point{edge(c.x+1, MostLongitude), edge(c.y+1, MostLatitude)}
}

// PointOf returns the middle of a score's cell.
func PointOf(score float64) Point {
	bits := uint64(score)
	low, high := cell{evenBits(bits >> 1), evenBits(bits), finest}.corners()
	middle := func(a, b, most float64) float64 { return max(min((a+b)/2, most), -most) }
	return Point{middle(low.Longitude, high.Longitude, MostLongitude), middle(low.Latitude, high.Latitude, MostLatitude)}
}

// Hash is the standard geohash, whose map goes up to the poles. Its last letter has no bits behind it.
func (p Point) Hash() string {
	const letters = "0123456789bcdefghjkmnpqrstuvwxyz"
	bits, hash := cellOf(p, finest, 90).bits(), []byte("..........0")
	for i := range 10 {
		hash[i] = letters[bits>>(2*finest-5*(i+1))&31]
	}
	return string(hash)
}
