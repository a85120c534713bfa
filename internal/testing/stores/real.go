// Package stores starts web servers and S3 stores for tests, on loopback: real ones, and one that misbehaves on request.
package stores

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
)

// The credentials of every store that tests start.
const accessKey, secretKey = "test-access", "test-secret-value"

// Isolate keeps the AWS SDK from finding any other credentials, settings or endpoint. It is for TestMain.
func Isolate() (err error) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": accessKey, "AWS_SECRET_ACCESS_KEY": secretKey, "AWS_REGION": "us-east-1", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull, "AWS_ENDPOINT_URL": "http://127.0.0.1:0",
	} {
		err = errors.Join(err, os.Setenv(name, value))
	}
	return err
}

// Nginx serves a folder, and returns its URL. The directives go into the server's block.
func Nginx(t testing.TB, root, directives string) string {
	t.Helper()
	program, err := exec.LookPath("/usr/sbin/nginx")
	if err != nil {
		program = redistest.Need(t, "nginx")
	}
	dir, address := t.TempDir(), "127.0.0.1:"+redistest.FreePort(t)
	settings := fmt.Sprintf(`daemon off; master_process off; pid %[1]s/pid; error_log stderr; events {}
http {
	access_log off; client_body_temp_path %[1]s; proxy_temp_path %[1]s; fastcgi_temp_path %[1]s; uwsgi_temp_path %[1]s; scgi_temp_path %[1]s;
	server { listen %s; root %s; %s }
}`, dir, address, root, directives)
	if err := os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	redistest.Listen(t, address, exec.Command(program, "-p", dir, "-e", "stderr", "-c", "nginx.conf"))
	return "http://" + address
}

// S3 is a versitygw with one bucket.
type S3 struct {
	Client *s3.Client
	t      testing.TB
}

// Bucket is its name.
const Bucket = "backups"

// StartS3 starts one, and points the environment at it: by a name, which a client has to keep the bucket out of.
func StartS3(t testing.TB) *S3 {
	t.Helper()
	program, port := redistest.Need(t, "versitygw"), redistest.FreePort(t)
	redistest.Listen(t, "127.0.0.1:"+port, exec.Command(program, "--access", accessKey, "--secret", secretKey, "--port", "127.0.0.1:"+port, "--quiet",
		"posix", "--sidecar", t.TempDir(), t.TempDir()))
	endpoint := "http://localhost:" + port
	t.Setenv("AWS_ENDPOINT_URL", endpoint)
	s := &S3{t: t, Client: s3.New(s3.Options{
		Region: "us-east-1", BaseEndpoint: &endpoint, UsePathStyle: true, Credentials: credentials.NewStaticCredentialsProvider(accessKey, secretKey, ""),
	})}
	if _, err := s.Client.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: aws.String(Bucket)}); err != nil {
		t.Fatal(err)
	}
	return s
}

// Put returns the object's s3:// URL.
func (s *S3) Put(key string, data []byte) string {
	s.t.Helper()
	if _, err := s.Client.PutObject(s.t.Context(), &s3.PutObjectInput{Bucket: aws.String(Bucket), Key: &key, Body: bytes.NewReader(data)}); err != nil {
		s.t.Error(err)
	}
	return "s3://" + Bucket + "/" + key
}

// Presign returns a URL that is good for a GET of one key.
func (s *S3) Presign(key string) string {
	s.t.Helper()
	request, err := s3.NewPresignClient(s.Client).PresignGetObject(s.t.Context(), &s3.GetObjectInput{Bucket: aws.String(Bucket), Key: &key})
	if err != nil {
		s.t.Fatal(err)
	}
	return request.URL
}

// Tags returns the ETag of each object below a prefix.
func (s *S3) Tags(prefix string) map[string]string {
	s.t.Helper()
	page, err := s.Client.ListObjectsV2(s.t.Context(), &s3.ListObjectsV2Input{Bucket: aws.String(Bucket), Prefix: &prefix})
	if err != nil {
		s.t.Fatal(err)
	}
	tags := map[string]string{}
	for _, o := range page.Contents {
		tags[*o.Key] = *o.ETag
	}
	return tags
}
