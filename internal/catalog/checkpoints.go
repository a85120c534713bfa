package catalog

import (
	"context"
	"errors"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/input/packed"
)

func (b *build) writeCheckpoints(ctx context.Context) error {
	checkpoints := b.dump.Source.Checkpoints()
	if checkpoints == nil {
		return nil
	}
	ref, err := checkpoints.Save(ctx, b.builder, b.dump.Memory/2)
	b.optional = append(b.optional, index.Row{uint64(sectionCheckpoints), uint64(ref)})
	return err
}

// checkFitWith is checkFit for a compressed dump that is read in place, which cannot be done without
// the checkpoints. They outlast the index, and so open its file for themselves.
func (d *Dump) checkFitWith(ref index.Ref, open func() (*index.File, error), identity index.Row, end decode.End) error {
	if checkpoints := d.Source.Checkpoints(); checkpoints == nil || checkpoints.IsKnown() {
		return d.checkFit(identity, end)
	} else if ref == 0 {
		return misfit("it has no checkpoints for the compressed file; build it with --no-unpack")
	}
	file, err := open()
	if err != nil {
		return err
	}
	if err = d.Source.LoadCheckpoints(file, ref); errors.Is(err, packed.ErrOtherFile) {
		return misfit(err.Error())
	} else if err != nil {
		return err
	}
	if err = d.checkFit(identity, end); err != nil {
		d.Source.UnloadCheckpoints()
	}
	return err
}
