// Package bucket finds and opens objects in S3, and in the stores that speak its protocol.
package bucket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsmiddleware "github.com/aws/aws-sdk-go-v2/aws/middleware"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/input/web"
)

const scheme = "s3://"

// IsURL reports whether a path is of a bucket.
func IsURL(path string) bool {
	return len(path) >= len(scheme) && strings.EqualFold(path[:len(scheme)], scheme)
}

// location is what an s3:// URL says. As with the aws command, nothing in it is escaped.
type location struct{ bucket, key string }

func (l location) String() string { return scheme + l.bucket + "/" + l.key }

func parse(address string) (l location, err error) {
	l.bucket, l.key, _ = strings.Cut(address[len(scheme):], "/")
	if l.bucket == "" || strings.ContainsAny(l.bucket, "*@:?") || input.WithoutSecrets(address) != address {
		return l, errors.New("want s3://BUCKET/KEY; the credentials and the endpoint come from the environment, and a presigned URL starts with https://")
	}
	return l, nil
}

// Store is the one that the SDK's usual chain leads to.
type Store struct {
	s3  *s3.Client
	web *web.Client
}

// Connect finds the credentials. The HTTP client may be nil.
func Connect(ctx context.Context, client *web.Client, given *http.Client) (*Store, error) {
	settings, err := config.LoadDefaultConfig(ctx, config.WithDefaultRegion("us-east-1"), config.WithLogger(logging.Nop{}),
		config.WithHTTPClient(awshttp.NewBuildableClient().WithTransportOptions(web.Tune)))
	if err != nil {
		return nil, errors.New("the AWS settings cannot be read: " + err.Error())
	}
	const patience = time.Minute // a helper program may ask for a touch of a key
	bounded, stop := context.WithTimeout(ctx, patience)
	defer stop()
	if _, err := settings.Credentials.Retrieve(bounded); err != nil {
		return nil, cmp.Or(ctx.Err(), noCredentials(err))
	}
	return &Store{web: client, s3: s3.NewFromConfig(settings, func(o *s3.Options) {
		o.Retryer, o.RetryMaxAttempts = aws.NopRetryer{}, 0 // package web retries, in the middle of a body too
		o.UsePathStyle = o.BaseEndpoint != nil
		o.RequestChecksumCalculation, o.ResponseChecksumValidation = aws.RequestChecksumCalculationWhenRequired, aws.ResponseChecksumValidationWhenRequired
		if given != nil {
			o.HTTPClient = given
		}
	})}, nil
}

func noCredentials(err error) error {
	why := err.Error()
	if errors.As(err, new(*processcreds.ProviderError)) { // it may quote what the program has printed
		why = "the profile's credential_process has failed"
	}
	return fmt.Errorf("there are no AWS credentials (%s); set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. A public object can be read by its https:// URL", why)
}

// failure is an error of the SDK in the terms of package web.
func failure(err error) error {
	if err == nil {
		return nil
	}
	if sending, ok := errors.AsType[*smithyhttp.RequestSendError](err); ok {
		return web.Failure(sending.Err)
	}
	answered, isAnswered := errors.AsType[*smithyhttp.ResponseError](err)
	said, hasSaid := errors.AsType[smithy.APIError](err)
	switch {
	case !isAnswered || answered.Response == nil || answered.Response.Response == nil:
		if errors.As(err, new(*processcreds.ProviderError)) {
			return noCredentials(err)
		}
		return errors.New(err.Error())
	case !hasSaid && answered.HTTPStatusCode() < http.StatusMultipleChoices: // the body broke off
		return web.Failure(answered.Err)
	case !hasSaid:
		said = new(smithy.GenericAPIError)
	}
	refusal := web.NewRefusal(answered.Response.Response, said.ErrorCode(), said.ErrorMessage())
	refusal.IsBucket = true
	return refusal
}

// Object returns the one that a URL names.
func (s *Store) Object(address string) (*input.Object, error) {
	l, err := parse(address)
	if err != nil {
		return nil, err
	}
	return s.object(l), nil
}

func (s *Store) object(l location) *input.Object {
	folder, name := path.Split(l.key)
	return &input.Object{
		Path: l.String(), Name: name,
		Sibling: func(name string) *input.Object { return s.object(location{l.bucket, folder + name}) },
		Open: s.web.Opener(func(ctx context.Context, header http.Header) (*http.Response, error) {
			out, err := s.s3.GetObject(ctx, &s3.GetObjectInput{Bucket: &l.bucket, Key: &l.key}, func(o *s3.Options) {
				for name := range header {
					o.APIOptions = append(o.APIOptions, smithyhttp.SetHeaderValue(name, header.Get(name)))
				}
			})
			if err != nil {
				return nil, failure(err)
			}
			raw, _ := awsmiddleware.GetRawResponse(out.ResultMetadata).(*smithyhttp.Response)
			raw.Body = out.Body
			return raw.Response, nil
		}),
	}
}
