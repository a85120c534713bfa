package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/input/bucket"
	"github.com/rdbseek/rdbseek/query"
)

// UploadIndex puts the index of each shard beside its s3:// object, where [Open] finds it on any machine.
// It checks each first, and replaces nothing but an index. Nothing else in this module writes to a bucket.
func UploadIndex(ctx context.Context, backup *query.Backup, options Options) error {
	s := stores{options: options}
	for _, shard := range backup.Shards() {
		if err := shard.CheckIndex(); err != nil {
			return err
		}
		info, err := shard.Info()
		switch {
		case err != nil:
			return err
		case !bucket.IsURL(info.Object):
			err = errors.New("an index can be uploaded only beside an s3:// dump")
		case info.IndexURL == "":
			err = errors.New("it is read from a local copy, so an index beside it would serve nobody; store it plain, or packed by gzip, lz4 or pzstd")
		case info.IndexPath == info.IndexURL:
			continue
		case info.IndexPath == "" || input.IsURL(info.IndexPath):
			err = errors.New("its index is in no file on this machine; build one with --force, in an --index-dir")
		default:
			err = s.upload(ctx, info)
		}
		if err != nil {
			return input.InFile(shard.Path(), err)
		}
		if options.Notify != nil {
			options.Notify(query.Notice{Text: fmt.Sprintf("uploaded %s (%d bytes)", info.IndexURL, info.IndexSize)})
		}
	}
	return nil
}

func (s *stores) upload(ctx context.Context, info query.Info) error {
	file, err := os.Open(info.IndexPath)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := s.connect(ctx, info.Object); err != nil {
		return err
	}
	if err := s.bucket.UploadIndex(ctx, io.NewSectionReader(file, 0, info.IndexSize), info.IndexURL, info.Object); err != nil {
		return fmt.Errorf("uploading %s: %w", info.IndexURL, err)
	}
	return nil
}
