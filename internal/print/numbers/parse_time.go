package numbers

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// The ways in which people, logs and the date command spell a moment. None has a day and a month that could be mixed up.
var (
	dateLayouts  = []string{"2006-1-2", "2006/1/2", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2/Jan/2006"}
	clockLayouts = []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM", "3PM"}
)

// ParseTime reads Unix seconds, or a date, a time of the day, or both. What is not said is taken from now, its zone too.
func ParseTime(text string, now time.Time) (time.Time, error) {
	const firstMilliseconds = 100_000_000_000                                               // as seconds, that is the year 5138
	if t, err := time.ParseInLocation("20060102150405", text, now.Location()); err == nil { // as milliseconds, that is past 2286
		return t, nil
	}
	if number, err := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(text), "@"), 64); err == nil && number >= 1 && number < 1000*firstMilliseconds {
		if number >= firstMilliseconds {
			number /= 1000
		}
		return time.Unix(int64(number), 0).In(now.Location()), nil
	}
	var date, clock []string
	zone := now.Location()
	for _, word := range timeWords(text) {
		if named := zoneOf(word, now); named != nil {
			zone = named
		} else if strings.Contains(word, ":") || strings.HasSuffix(word, "AM") || strings.HasSuffix(word, "PM") {
			clock = append(clock, word)
		} else if _, notWeekday := time.Parse("Mon", word[:min(len(word), 3)]); notWeekday != nil {
			date = append(date, word)
		}
	}
	day, isDate := parseAny(dateLayouts, strings.Join(date, " "))
	switch strings.Join(date, " ") {
	case "", "TODAY":
		day, isDate = now.In(zone), len(clock) > 0
	case "YESTERDAY":
		day, isDate = now.In(zone).AddDate(0, 0, -1), true
	}
	hour, isClock := parseAny(clockLayouts, strings.Join(clock, ""))
	if !isDate || !isClock && len(clock) > 0 {
		return time.Time{}, fmt.Errorf("%q is no time; want Unix seconds, or such as 2026-03-01 14:05:59, with Z or +01:00 after it unless it is local", text)
	}
	return time.Date(day.Year(), day.Month(), day.Day(), hour.Hour(), hour.Minute(), hour.Second(), 0, zone), nil
}

// timeWords parts a date, a time and a zone where they are written as one.
func timeWords(text string) (words []string) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ToUpper(text), ",", " ")) {
		if date, clock, found := strings.Cut(word, "T"); found && strings.Count(date, "-") == 2 && clock != "" {
			words, word = append(words, date), clock
		}
		if colon := strings.IndexByte(word, ':'); colon > 0 && word[0] >= '0' && word[0] <= '9' {
			if zone := strings.IndexAny(word[colon:], "Z+-"); zone > 0 {
				words, word = append(words, word[:colon+zone]), word[colon+zone:]
			}
		}
		words = append(words, word)
	}
	return words
}

// zoneOf knows no abbreviation but the local ones, since most stand for several zones.
func zoneOf(word string, now time.Time) *time.Location {
	for months := 0; months < 12; months += 3 {
		if name, offset := now.AddDate(0, months, 0).Zone(); name == word {
			return time.FixedZone(name, offset)
		}
	}
	if word == "Z" || word == "UTC" || word == "GMT" {
		return time.UTC
	}
	if t, ok := parseAny([]string{"-07:00", "-0700", "-07"}, word); ok {
		_, offset := t.Zone()
		return time.FixedZone(word, offset)
	}
	return nil
}

func parseAny(layouts []string, text string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
