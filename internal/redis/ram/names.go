package ram

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/rdbseek/rdbseek/query"
)

const debianSuffix = "-debian"

// Name is the server's name for --server, such as redis-7.4.
func (s *Server) Name() string {
	name := fmt.Sprintf("%s-%d.%d", s.brand, s.version.major, s.version.minor)
	if s.isDebian {
		name += debianSuffix
	}
	return name
}

// Names lists the servers that there is a model of. Each may be followed by -debian.
func Names() (names []string) {
	for i := range servers {
		names = append(names, servers[i].Name())
	}
	return names
}

// Named returns the model for a name such as redis-7.4.1-debian, or the nearest one. It is nil for a name of another form.
func Named(name string) (_ *Server, isExact bool) {
	name, isDebian := strings.CutSuffix(strings.ToLower(name), debianSuffix)
	b, number, _ := strings.Cut(name, "-")
	v, isVersion := parseVersion(number)
	if !isVersion || brand(b) != redis && brand(b) != valkey {
		return nil, false
	}
	s := latest(brand(b), func(s *Server) bool { return s.version.compare(v) <= 0 })
	s.isDebian = isDebian
	return s, s.version == v
}

// Of returns the model of the server that wrote a dump, or the nearest one.
func Of(info query.Info) (_ *Server, isExact bool) {
	// A build from between releases calls itself 255.255.255.
	if s, isExact := Named(strings.Replace(info.Server, " ", "-", 1)); s != nil && !strings.Contains(info.Server, " 255.") {
		return s, isExact
	}
	b := redis
	if info.Valkey || strings.HasPrefix(info.Server, "Valkey") {
		b = valkey
	}
	return latest(b, func(s *Server) bool { return s.rdb <= info.Version }), false
}

// latest falls back on the brand's first.
func latest(b brand, fits func(*Server) bool) *Server {
	var found Server
	for _, s := range servers {
		if s.brand == b && (found.brand == "" || fits(&s)) {
			found = s
		}
	}
	return &found
}

func (v version) compare(other version) int {
	return cmp.Or(cmp.Compare(v.major, other.major), cmp.Compare(v.minor, other.minor))
}

func parseVersion(text string) (_ version, ok bool) {
	var numbers [3]int
	for i, part := range strings.Split(text, ".") {
		n, err := strconv.ParseUint(part, 10, 16)
		if err != nil || i == len(numbers) {
			return version{}, false
		}
		numbers[i] = int(n)
	}
	return version{numbers[0], numbers[1]}, true
}

// Reported returns the memory that a dump's server used when it saved, or 0 if it does not say.
func Reported(info query.Info) int64 {
	for _, field := range info.Aux {
		if n, err := strconv.ParseUint(string(field.Value), 10, 62); err == nil && string(field.Name) == "used-mem" {
			return int64(n)
		}
	}
	return 0
}
