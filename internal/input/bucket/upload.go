package bucket

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/input/web"
)

// PartSize is what one request uploads, unless a file is too large for that. It is a variable for tests.
var PartSize int64 = 256 << 20

// UploadIndex puts a file at one URL, encrypted as the dump at another is: checkpoints hold some of its
// data. The object appears whole or not at all, and takes the place of nothing but an index.
func (s *Store) UploadIndex(ctx context.Context, file *io.SectionReader, address, dumpAddress string) error {
	l, err := parse(address)
	dump, dumpErr := parse(dumpAddress)
	if err = cmp.Or(err, dumpErr); err != nil {
		return err
	}
	if err := s.checkReplaceable(ctx, l); err != nil {
		return err
	}
	u := upload{Store: s, location: l}
	if err := web.Retry(ctx, func(a *web.Attempt) (err error) {
		u.like, err = s.s3.HeadObject(a.Context, &s3.HeadObjectInput{Bucket: &dump.bucket, Key: &dump.key})
		return failure(err)
	}); err != nil {
		return err
	}
	if file.Size() > PartSize {
		return u.inParts(ctx, file)
	}
	return send(ctx, file, func(ctx context.Context, body io.Reader) error {
		_, err := s.s3.PutObject(ctx, &s3.PutObjectInput{
			Bucket: &l.bucket, Key: &l.key, Body: body, ServerSideEncryption: u.like.ServerSideEncryption, SSEKMSKeyId: u.like.SSEKMSKeyId,
		})
		return err
	})
}

func (s *Store) checkReplaceable(ctx context.Context, l location) error {
	const headSize = 64
	refusal := new(web.Refusal)
	switch old, err := s.object(l).Open(ctx, headSize); {
	case errors.Is(err, fs.ErrNotExist), errors.As(err, &refusal) && refusal.Code == "AccessDenied": // as it is without the right to list
		return nil
	case err != nil:
		return err
	case int64(len(old.Head)) < min(old.Size, headSize) || !input.IsIndex(old.Head, old.Size):
		return errors.New("an object of that name is there, and is no index; remove it, if it is of no use")
	}
	return nil
}

// send makes a request whose body may take long.
func send(ctx context.Context, body *io.SectionReader, request func(context.Context, io.Reader) error) error {
	return web.Retry(ctx, func(a *web.Attempt) error {
		return failure(request(a.Context, sent{io.NewSectionReader(body, 0, body.Size()), a}))
	})
}

type sent struct {
	io.ReadSeeker
	attempt *web.Attempt
}

// slowStep is how many of the usual waits a store may take to write something down.
const slowStep = 6

func (s sent) Read(p []byte) (int, error) {
	s.attempt.Allow(slowStep)
	return s.ReadSeeker.Read(p)
}

type upload struct {
	*Store
	location
	like *s3.HeadObjectOutput
	id   *string
}

func (u *upload) inParts(ctx context.Context, file *io.SectionReader) error {
	err := web.Retry(ctx, func(a *web.Attempt) error {
		out, err := u.s3.CreateMultipartUpload(a.Context, &s3.CreateMultipartUploadInput{
			Bucket: &u.bucket, Key: &u.key, ServerSideEncryption: u.like.ServerSideEncryption, SSEKMSKeyId: u.like.SSEKMSKeyId,
		})
		if err == nil {
			u.id = out.UploadId
		}
		return failure(err)
	})
	if err != nil {
		return err
	}
	if err = u.sendParts(ctx, file); err != nil {
		ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer stop()
		// Parts that are left are paid for. If this fails too, the first failure says why.
		_, _ = u.s3.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: &u.bucket, Key: &u.key, UploadId: u.id})
	}
	return err
}

func (u *upload) sendParts(ctx context.Context, file *io.SectionReader) error {
	const mostParts = 10_000
	var done types.CompletedMultipartUpload
	for at, size := int64(0), max(PartSize, file.Size()/mostParts+1); at < file.Size(); at += size {
		part := types.CompletedPart{PartNumber: aws.Int32(int32(len(done.Parts) + 1))}
		if err := send(ctx, io.NewSectionReader(file, at, min(size, file.Size()-at)), func(ctx context.Context, body io.Reader) error {
			out, err := u.s3.UploadPart(ctx, &s3.UploadPartInput{Bucket: &u.bucket, Key: &u.key, UploadId: u.id, PartNumber: part.PartNumber, Body: body})
			if err == nil {
				part.ETag = out.ETag
			}
			return err
		}); err != nil {
			return err
		}
		done.Parts = append(done.Parts, part)
	}
	return web.Retry(ctx, func(a *web.Attempt) error {
		a.Allow(10 * slowStep)
		_, err := u.s3.CompleteMultipartUpload(a.Context, &s3.CompleteMultipartUploadInput{Bucket: &u.bucket, Key: &u.key, UploadId: u.id, MultipartUpload: &done})
		return failure(err)
	})
}
