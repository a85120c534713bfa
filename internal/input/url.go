package input

import (
	"errors"
	"slices"
	"strings"
)

// IsURL reports whether a path starts with a scheme that package query/remote reads.
func IsURL(path string) bool {
	scheme, _, found := strings.Cut(path, "://")
	return found && slices.Contains([]string{"s3", "http", "https"}, strings.ToLower(scheme))
}

// errURL is for programs: the command opens everything through package remote.
var errURL = errors.New("it is a URL; open it with package query/remote")

// WithoutSecrets returns a URL without its user, query and fragment, and any other path as it is.
// It does not parse, since a URL that is malformed has secrets too.
func WithoutSecrets(path string) string {
	scheme, rest, found := strings.Cut(path, "://")
	if !found || strings.ContainsAny(scheme, `/\.`) {
		return path
	}
	// A password that was not escaped may hold any of the delimiters. What follows a host's colon is a number.
	host := rest[:strings.IndexAny(rest+"/", "/?#")]
	_, port, _ := strings.Cut(host[strings.LastIndexByte(host, ']')+1:], ":")
	if beforeQuery, _, _ := strings.Cut(rest, "?"); strings.Contains(host, "@") || port != "" && strings.HasPrefix(rest[len(host):], "#") {
		rest = rest[strings.LastIndexByte(beforeQuery, '@')+1:]
	} else if strings.Trim(port, "0123456789") != "" {
		rest = rest[strings.LastIndexByte(rest, '@')+1:]
	}
	// In a bucket these are letters of a name, unless someone has put the scheme before a presigned URL.
	if !strings.EqualFold(scheme, "s3") || strings.Contains(strings.ToLower(rest), "signature=") {
		rest = rest[:strings.IndexAny(rest+"?", "?#")]
	}
	return scheme + "://" + rest
}
