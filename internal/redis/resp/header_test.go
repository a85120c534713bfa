package resp_test

import (
	"fmt"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

func TestHeadersOfEveryLength(t *testing.T) {
	for n := int64(-2); n < 1100; n++ {
		if got := string(resp.AppendHeader([]byte("x"), resp.Bulk, n)); got != fmt.Sprintf("x$%d\r\n", n) {
			t.Fatalf("%d gives %q", n, got)
		}
	}
}
