package web

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// version is what an answer says of the object that it is of.
type version struct {
	size           int64 // negative if it is not told
	etag, modified string
}

// answer is a response that has some of an object.
type answer struct {
	version
	start, end int64 // of its bytes in the object; end is negative if it is not told
	isRange    bool
}

var errOtherRange = passing{errors.New("the server answers with another range than was asked for")}

func answerOf(response *http.Response) (a answer, err error) {
	a.etag, a.modified = response.Header.Get("Etag"), response.Header.Get("Last-Modified")
	if strings.Trim(strings.TrimPrefix(a.etag, "W/"), `" `) == "" {
		a.etag = ""
	}
	if _, err := http.ParseTime(a.modified); err != nil {
		a.modified = ""
	}
	if a.isRange = response.StatusCode == http.StatusPartialContent; !a.isRange {
		a.size, a.end = response.ContentLength, response.ContentLength
		return a, nil
	}
	var total string
	if _, err := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-%d/%s", &a.start, &a.end, &total); err != nil {
		return a, errOtherRange
	}
	if a.size, err = strconv.ParseInt(total, 10, 49); total == "*" {
		a.size, err = -1, nil
	}
	// Of a body that is longer than its range, nobody can tell where it starts.
	if a.end++; err != nil || a.start < 0 || a.end <= a.start || a.size >= 0 && a.end > a.size || response.ContentLength > a.end-a.start {
		return a, errOtherRange
	}
	return a, nil
}

func (v version) hasStrongTag() bool { return v.etag != "" && !strings.HasPrefix(v.etag, "W/") }

// String is empty if the server cannot tell versions apart.
func (v version) String() string {
	switch {
	case v.hasStrongTag():
		return fmt.Sprint(v.size, " ", v.etag)
	case v.modified != "":
		return fmt.Sprint(v.size, " ", v.etag, " ", v.modified)
	}
	return ""
}

// demand returns the header that makes a server refuse to give any other.
func (v version) demand() http.Header {
	header := http.Header{}
	if strings.HasPrefix(v.etag, `"`) {
		header.Set("If-Match", v.etag)
	} else if v.modified != "" {
		header.Set("If-Unmodified-Since", v.modified)
	}
	return header
}

// admits is for the servers that take no notice of a demand.
func (v version) admits(other version) bool {
	hasTags := v.etag != "" && other.etag != ""
	switch {
	case v.size >= 0 && other.size >= 0 && v.size != other.size, hasTags && v.etag != other.etag:
		return false
	case hasTags && v.hasStrongTag():
		return true
	}
	return v.modified == other.modified && (v.modified != "" || v.etag == other.etag)
}
