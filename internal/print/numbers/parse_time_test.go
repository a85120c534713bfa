package numbers_test

import (
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
)

func TestParseTime(t *testing.T) {
	now := time.Date(2026, 3, 2, 9, 0, 0, 0, time.FixedZone("CET", 3600))
	for want, texts := range map[string][]string{
		"2026-03-01T13:05:09Z": {
			"1772370309", "@1772370309", "1772370309.5", "1772370309123", "2026-03-01 14:05:09", " 2026-3-1  14:05:09.999", "2026-03-01T14:05:09", "2026/03/01 14:05:09",
			"2026-03-01T13:05:09Z", "2026-03-01t13:05:09z", "2026-03-01 13:05:09 UTC", "2026-03-01T08:05:09-05:00", "2026-03-01 18:35:09 +0530", "2026-03-01 15:05:09+02",
			"01 Mar 2026 14:05:09.123", "Sun Mar  1 14:05:09 CET 2026", "Sun, 01 Mar 2026 13:05:09 GMT", "March 1, 2026 2:05:09 pm", "yesterday 14:05:09",
		},
		"2026-03-01T13:05:00Z": {"2026-03-01 14:05", "1 march 2026 2:05PM"},
		"2026-02-28T23:00:00Z": {"2026-03-01", "yesterday"},
		"2026-03-02T07:30:00Z": {"8:30", "today 08:30:00"},
		"":                     {"", "soon", "03/01/2026 14:05", "2026-03-01 14:05 IST", "2026-02-30", "2026-03-01 25:00", "-5", "NaN", "14:05 15:05", "today"},
	} {
		for _, text := range texts {
			got, err := numbers.ParseTime(text, now)
			if (err != nil) != (want == "") || err == nil && numbers.Time(got.UnixMilli()) != want {
				t.Errorf("%q is %v (%v), want %s", text, got, err, want)
			}
		}
	}
}
