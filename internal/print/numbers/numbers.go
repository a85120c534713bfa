// Package numbers spells sizes, times and scores, and reads sizes.
package numbers

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// multipliers are those of redis.conf, where k is 1000 and kb is 1024, and the IEC ones.
var multipliers = map[string]float64{
	"": 1, "b": 1,
	"k": 1e3, "kb": 1 << 10, "kib": 1 << 10,
	"m": 1e6, "mb": 1 << 20, "mib": 1 << 20,
	"g": 1e9, "gb": 1 << 30, "gib": 1 << 30,
	"t": 1e12, "tb": 1 << 40, "tib": 1 << 40,
}

// ParseSize reads a number of bytes such as 4096, 1.5k or 256MiB.
func ParseSize(text string) (int64, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	number := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyz")
	multiplier, known := multipliers[text[len(number):]]
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if !known || err != nil || n < 0 || n*multiplier >= math.MaxInt64 {
		return 0, errors.New("want a size such as 4096, 64KiB or 1.5GiB")
	}
	return int64(n * multiplier), nil
}

// Size shows a number of bytes in a few characters.
func Size(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d B", bytes)
	}
	size, prefixes := float64(bytes)/1024, "KMGTPE"
	for ; size >= 1023.95; size /= 1024 {
		prefixes = prefixes[1:]
	}
	return fmt.Sprintf("%.1f %ciB", size, prefixes[0])
}

// AppendTime appends Unix milliseconds as a time in UTC, in the form of RFC 3339.
func AppendTime(dst []byte, ms int64) []byte {
	return time.UnixMilli(ms).UTC().AppendFormat(dst, "2006-01-02T15:04:05.999Z")
}

// Time is AppendTime for a message.
func Time(ms int64) string { return string(AppendTime(nil, ms)) }

// AppendScore appends the shortest text that reads back as the same score, or inf, -inf or nan.
func AppendScore(dst []byte, score float64) []byte {
	const exactIntegers = 1 << 53
	switch size := math.Abs(score); {
	case size < exactIntegers && size >= 1 && score == math.Trunc(score):
		return strconv.AppendInt(dst, int64(score), 10)
	case size >= 1 && size < 1e11 && math.Floor(size*1e4+0.5)/1e4 == size:
		// No two numbers of 15 digits are the same score, so these are the shortest.
		return appendTenThousandths(strconv.AppendInt(dst, int64(score), 10), uint64(size*1e4+0.5)%1e4)
	case math.IsNaN(score):
		return append(dst, "nan"...)
	case math.IsInf(score, 1):
		return append(dst, "inf"...)
	case math.IsInf(score, -1):
		return append(dst, "-inf"...)
	case size > exactIntegers || size < 1e-6 && size != 0:
		return strconv.AppendFloat(dst, score, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, score, 'f', -1, 64)
}

func appendTenThousandths(dst []byte, n uint64) []byte {
	for dst = append(dst, '.'); n != 0; n = n % 1000 * 10 {
		dst = append(dst, '0'+byte(n/1000))
	}
	return dst
}
