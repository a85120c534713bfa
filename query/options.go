package query

import (
	"context"
	"fmt"
	"io"

	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/input"
)

// Options adjust [Open] and [OpenBackup]. The zero value suits most uses.
type Options struct {
	// IndexDir is where the index and an unpacked copy go. By default that is
	// beside the dump, or in the user's cache folder if that cannot be written.
	IndexDir string
	// Index is the path of the one dump's index, where that is not in its usual place. If there is
	// no such file, it is built there. One that does not fit is replaced only under Rebuild.
	Index string
	// NoUnpack reads a compressed dump in place, by checkpoints that its index keeps. Each lookup then
	// unpacks about a MiB. A packing that does not allow that is unpacked all the same.
	NoUnpack bool
	// NoCopy leaves no unpacked copy behind. It uses one that is there, or reads in place, or makes one that is gone after Close.
	NoCopy bool
	// AppendOnly opens the append-only files among what is named, for [Dump.CommandFiles], and no dump that
	// lies beside them. One of commands alone opens as an empty dump. Nothing warns of unapplied commands then.
	AppendOnly bool
	// NoBuild keeps opening from building an index. Without one, All, Summary, Metadata and
	// Verify still work, and lookups return ErrNoIndex.
	NoBuild bool
	// Rebuild builds the index, and unpacks, even if that has been done. With NoBuild it
	// only unpacks, so that Verify reads what was delivered, and no earlier copy.
	Rebuild bool
	// Memory is about the most that building holds, in bytes, beside mapped
	// pages. The default is 256 MiB, and the least is 1 MiB.
	Memory int64
	// Salvage reads what can be read of a damaged dump. It has an index of its
	// own. What is lost is told to Notify.
	Salvage bool
	// Partial, with Salvage, also gives the elements that can be read of a damaged value.
	// Without it, no call ever gives a part of a value.
	Partial bool
	// AsShards takes all dumps of a folder or an archive for the shards of one backup,
	// without a look at whether they are.
	AsShards bool
	// MaxUnpacked is the most that a compressed dump may unpack to, in bytes.
	// The default is 1 GiB plus 200 times its size. A negative value lifts the limit.
	MaxUnpacked int64

	// Repair makes a call that meets a damaged index rebuild it, tell Notify, and go
	// on, even under NoBuild. Without it a lookup never builds, and returns ErrIndexDamaged.
	Repair bool
	// RepairContext, if set, can end a repair, since the calls that start one take no context.
	// Once it is done, so are all reads of a dump that is not mapped.
	RepairContext context.Context
	// Stdin is what OpenBackup reads for the path "-". The default is os.Stdin.
	Stdin io.Reader

	// Progress is called now and then during long work, and Notify is told what a user should
	// know. Each runs inside the call that has the news, so on as many goroutines as make
	// calls, and must make no call on the dump or backup itself.
	Progress func(Progress)
	Notify   func(Notice)
}

// Progress says how far a task has come, in bytes. Its last report has Done
// equal to Total. Until then, Total is 0 for a stream of unknown size.
type Progress struct {
	Task        Task
	Done, Total int64
}

// Task names a kind of long work, in a word that can be shown.
type Task string

// The tasks. Later releases may add more.
const (
	Unpacking Task = "unpacking"
	Indexing  Task = "indexing"
	Reading   Task = "reading"
)

// Notice is a message for a user. Its wording may change.
type Notice struct {
	Text string
	// Warning marks a notice that bears on whether answers can be trusted.
	Warning bool
	// Unread is set for a warning of a file, or the end of one, that is not read.
	Unread UnreadReason
}

const defaultMemory = 256 << 20

func (o *Options) memory() int64 {
	if o.Memory <= 0 {
		return defaultMemory
	}
	return max(o.Memory, catalog.LeastMemory)
}

func (o *Options) progressOf(task Task) func(done, total int64) {
	return func(done, total int64) {
		if o.Progress != nil {
			o.Progress(Progress{task, done, total})
		}
	}
}

func (o *Options) notify(n Notice) {
	if o.Notify != nil {
		o.Notify(n)
	}
}

func (o *Options) notef(format string, args ...any) {
	o.notify(Notice{Text: fmt.Sprintf(format, args...)})
}

func (o *Options) warnf(format string, args ...any) {
	o.notify(Notice{Text: fmt.Sprintf(format, args...), Warning: true})
}

func (o *Options) warnOfUnread(text string, fate input.Fate) {
	if fate != input.Commands || !o.AppendOnly {
		o.notify(Notice{Text: text, Warning: true, Unread: UnreadReason(fate)})
	}
}

func (o *Options) forInput() input.Options {
	return input.Options{
		Dir: o.IndexDir, MaxUnpacked: o.MaxUnpacked, Salvage: o.Salvage, Fresh: o.Rebuild, AsShards: o.AsShards,
		NoUnpack: o.NoUnpack, NoCopy: o.NoCopy, AppendOnly: o.AppendOnly, Index: o.Index, Lifetime: o.RepairContext,
		Progress: o.progressOf(Unpacking), Notice: func(text string) { o.notef("%s", text) },
	}
}

// forShard makes notices say which of a folder's files they are about.
func (o Options) forShard(s *input.Source) Options {
	if notify := o.Notify; notify != nil {
		o.Notify = func(n Notice) {
			if s.Name != "" {
				n.Text = s.Name + ": " + n.Text
			}
			notify(n)
		}
	}
	return o
}
