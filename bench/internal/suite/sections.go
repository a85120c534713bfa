package suite

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// Section is a group of measurements that can be run alone.
type Section struct {
	Name     string
	run      func(*Suite, context.Context) error
	headline bool
	optIn    bool
}

// The sections that empty the page cache come last, so that they cannot affect the others.
var sections = []Section{
	{Name: "index", run: (*Suite).index, headline: true},
	{Name: "size", run: (*Suite).size},
	{Name: "lookup", run: (*Suite).lookup, headline: true},
	{Name: "get", run: (*Suite).get, headline: true},
	{Name: "export", run: (*Suite).export, headline: true},
	{Name: "formats", run: (*Suite).formats},
	{Name: "keys", run: (*Suite).keys},
	{Name: "du", run: (*Suite).du},
	{Name: "ram", run: (*Suite).ram},
	{Name: "parquet", run: (*Suite).parquet},
	{Name: "verify", run: (*Suite).verify},
	{Name: "diff", run: (*Suite).diff},
	{Name: "restore", run: (*Suite).restore},
	{Name: "exec", run: (*Suite).exec},
	{Name: "serve", run: (*Suite).serve},
	{Name: "costs", run: (*Suite).costs},
	{Name: "log", run: (*Suite).log},
	{Name: "replay", run: (*Suite).replay},
	{Name: "history", run: (*Suite).history},
	{Name: "remote", run: (*Suite).remote},
	{Name: "stream", run: (*Suite).stream},
	{Name: "memory", run: (*Suite).memory},
	{Name: "scale", run: (*Suite).scale},
	{Name: "cold", run: (*Suite).cold},
	{Name: "capped", run: (*Suite).capped, optIn: true},
}

// SectionNames lists all sections, parted by commas.
func SectionNames() string {
	var names []string
	for _, section := range sections {
		names = append(names, section.Name)
	}
	return strings.Join(names, ",")
}

// Select returns the sections named in a list parted by commas, or, if it is empty, all but the opt-in ones.
func Select(list string) ([]Section, error) {
	if list == "" {
		return slices.DeleteFunc(slices.Clone(sections), func(s Section) bool { return s.optIn }), nil
	}
	var selected []Section
	for name := range strings.SplitSeq(list, ",") {
		i := slices.IndexFunc(sections, func(s Section) bool { return s.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no section %q; choose from %s", name, SectionNames())
		}
		selected = append(selected, sections[i])
	}
	return selected, nil
}
