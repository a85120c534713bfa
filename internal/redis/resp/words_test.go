package resp_test

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

func TestParseIntegerTakesOnlyWhatIsPrinted(t *testing.T) {
	texts := []string{"", "-", "0", "-0", "00", "+1", " 1", "1 ", "1_0", "9223372036854775807", "9223372036854775808",
		"-9223372036854775808", "-9223372036854775809", "9999999999999999999", "18446744073709551617"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		text := []byte(strconv.FormatInt(int64(random.Uint64())>>random.IntN(64), 10))
		text[random.IntN(len(text))] = "0123456789-+/:"[random.IntN(14)]
		texts = append(texts, string(text))
	}
	for _, text := range texts {
		want, err := strconv.ParseInt(text, 10, 64)
		isPrinted := err == nil && strconv.FormatInt(want, 10) == text
		if got, is := resp.ParseInteger([]byte(text)); is != isPrinted || is && got != want {
			t.Errorf("%q gives %d, %v", text, got, is)
		}
	}
}
