package web

import (
	"cmp"
	"crypto/tls"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Refusal is an answer that has none of what was asked for. It matches [fs.ErrNotExist] or [fs.ErrPermission] where that is its sense.
type Refusal struct {
	Status int
	Header http.Header
	// Code is a store's own word, such as NoSuchKey. No other text of a server's is repeated, since it may quote a secret.
	Code   string
	Region string // where the store says that the bucket is

	IsBucket bool // it is of an s3:// URL
}

// NewRefusal takes the code and the region out of what a store has said.
func NewRefusal(response *http.Response, code, message string) *Refusal {
	word := func(text string) string {
		isWord := len(text) <= 50 && !strings.ContainsFunc(text, func(r rune) bool {
			return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-'
		})
		if !isWord {
			return ""
		}
		return text
	}
	_, expected, _ := strings.Cut(message, "expecting ")
	expected, _, _ = strings.Cut(strings.TrimLeft(expected, `'"`)+"'", "'")
	expected, _, _ = strings.Cut(expected, `"`)
	return &Refusal{
		Status: response.StatusCode, Header: response.Header, Code: word(code),
		Region: word(cmp.Or(response.Header.Get("X-Amz-Bucket-Region"), expected)),
	}
}

// refusalOf reads the XML that S3, Google's store and Azure's explain themselves in.
func refusalOf(response *http.Response, body io.Reader) *Refusal {
	var said struct{ Code, Message string }
	_ = xml.NewDecoder(io.LimitReader(body, 16<<10)).Decode(&said) // other servers say other things
	return NewRefusal(response, said.Code, said.Message)
}

func (r *Refusal) Error() string {
	cause, step := r.explain()
	return fmt.Sprintf("%s (%s)%s", cause, strings.TrimSpace(fmt.Sprintf("HTTP %d %s", r.Status, r.Code)), strings.TrimSuffix("; "+step, "; "))
}

func (r *Refusal) explain() (cause, step string) {
	switch {
	case r.isArchived():
		return "the object is archived", "have the store restore it first, as with 'aws s3api restore-object'"
	case r.IsBucket && r.isMisdirected() && r.Region != "":
		return "the bucket is in another region, " + r.Region, "set AWS_REGION=" + r.Region
	case r.IsBucket && r.isMisdirected():
		return "the bucket is in another region", "set AWS_REGION to it"
	case r.Code == "NoSuchBucket":
		return "no such bucket", "check its name, and the profile or endpoint"
	case r.Is(fs.ErrNotExist) && r.IsBucket:
		return "no such object", "check its name; a folder ends with /, and * matches names"
	case r.Is(fs.ErrNotExist):
		return "no such object", "check the URL"
	case r.Code == "RequestTimeTooSkewed":
		return "the store finds this machine's clock wrong", "set it"
	case r.Code == "InvalidAccessKeyId", r.Code == "SignatureDoesNotMatch" && r.IsBucket, r.Code == "ExpiredToken", r.Code == "InvalidToken":
		return "access denied: the credentials are wrong, or have expired", "renew them, or choose others with AWS_PROFILE"
	case r.Is(fs.ErrPermission) && r.IsBucket:
		return "access denied", "check the rights of the profile; without that to list the bucket, a missing object gives this too"
	case r.Is(fs.ErrPermission):
		return "access denied", "check the password or the signature, which may have expired; a shell needs a URL in quotes"
	case r.passes():
		return "the server is busy or failing", ""
	}
	return "the server refuses the request", "check the URL"
}

func (r *Refusal) isArchived() bool {
	return r.Code == "InvalidObjectState" || r.Code == "BlobArchived"
}

func (r *Refusal) isMisdirected() bool {
	return r.Status == http.StatusMovedPermanently || r.Code == "IllegalLocationConstraintException" ||
		r.Code == "AuthorizationHeaderMalformed" && r.Region != ""
}

// Is lets [errors.Is] tell the two commonest causes.
func (r *Refusal) Is(target error) bool {
	switch r.Status {
	case http.StatusNotFound, http.StatusGone:
		return target == fs.ErrNotExist
	case http.StatusUnauthorized, http.StatusForbidden:
		return target == fs.ErrPermission
	}
	return false
}

func (r *Refusal) passes() bool {
	return r != nil && (r.Code == "RequestTimeout" || slices.Contains([]int{
		http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout,
	}, r.Status))
}

func (r *Refusal) retryAfter() time.Duration {
	if r == nil {
		return 0
	}
	text := r.Header.Get("Retry-After")
	if when, err := http.ParseTime(text); err == nil {
		return time.Until(when)
	}
	seconds, _ := strconv.ParseUint(text, 10, 20) // what is no number asks for nothing
	return time.Duration(seconds) * time.Second
}

// Failure words a request that has got no answer, or not all of it, and tells [Retry] whether that may pass.
// The result wraps no error of the connection, which would pass for one of the dump or of the output.
func Failure(err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	dns, isDNS := errors.AsType[*net.DNSError](err)
	switch {
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return fmt.Errorf("the server's certificate is not trusted (%s); if a private authority has signed it, name that in SSL_CERT_FILE", err.Error())
	case errors.Is(err, http.ErrSchemeMismatch):
		return errors.New("the server does not speak TLS; try http://")
	case isDNS && dns.IsNotFound:
		return fmt.Errorf("there is no host %s; check the URL", dns.Name)
	case errors.Is(err, errRedirect):
		return err
	case strings.Contains(err.Error(), "Location header"): // the library quotes it
		return fmt.Errorf("%w to what is no URL", errRedirect)
	}
	return passing{errors.New("the connection failed: " + err.Error())}
}

var errRedirect = errors.New("the server redirects")
