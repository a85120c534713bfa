package ranges

import (
	"context"
	"io"
	"slices"
)

// View is a part of an object, and a way of reading it. The zero value is of none.
type View struct {
	*Cache
	start, limit int64
	ctx          context.Context // ends a wait, and no fetch
	isStream     bool
}

// View returns one of the whole object.
func (c *Cache) View() View { return View{Cache: c, limit: UnknownSize, ctx: context.Background()} }

// Slice returns at most so many bytes from an offset on.
func (v View) Slice(offset, size int64) View {
	v.start, v.limit = v.start+offset, max(min(size, v.limit-offset), 0)
	return v
}

// Stream returns the view for a read from start to end, which fetches large ranges and several at a time.
func (v View) Stream(ctx context.Context) View {
	v.ctx, v.isStream = ctx, true
	return v
}

// Size returns [UnknownSize], or nearly that, until the end has been fetched.
func (v View) Size() int64 { return max(min(v.limit, v.Cache.Size()-v.start), 0) }

// Prefetch is [Cache.Prefetch] within the view.
func (v View) Prefetch(offset, size int64) {
	v.Cache.Prefetch(v.start+offset, min(size, v.limit-offset))
}

// Window returns bytes from base on that hold a range, or end where the view does. It copies only where the range lies in several extents.
func (v View) Window(offset, size int64) (base int64, data []byte, err error) {
	if size = min(size, v.Size()-offset); size <= 0 || offset < 0 {
		return offset, nil, nil
	}
	if size > v.Largest {
		v.Prefetch(offset, size)
	}
	if base, data, err = v.piece(offset, size); err != nil || base+int64(len(data)) >= min(offset+size, v.Size()) {
		return base, data, err
	}
	var joined []byte
	if v.Cache.Size() != UnknownSize {
		joined = make([]byte, 0, size)
	}
	for at := offset; at < base+int64(len(data)) && err == nil; {
		rest := data[at-base:]
		joined = append(joined, rest[:min(int64(len(rest)), offset+size-at)]...)
		if at = offset + int64(len(joined)); at == min(offset+size, v.Size()) {
			break
		}
		base, data, err = v.piece(at, offset+size-at)
	}
	return offset, joined, err
}

// piece returns the view's part of the extent that holds an offset.
func (v View) piece(offset, size int64) (base int64, data []byte, err error) {
	e, err := v.use(v.ctx, v.start+offset, size, v.isStream)
	if err != nil {
		return offset, nil, err
	}
	from, to := max(e.start, v.start), min(e.start+int64(len(e.data)), v.start+v.limit)
	if to <= v.start+offset {
		return offset, nil, nil
	}
	return from - v.start, e.data[from-e.start : to-e.start : to-e.start], nil
}

// Bytes returns those of a range: fewer only at the end.
func (v View) Bytes(offset, size int64) ([]byte, error) {
	base, data, err := v.Window(offset, size)
	if err != nil {
		return nil, err
	}
	data = data[offset-base:]
	return slices.Clip(data[:min(size, int64(len(data)))]), nil
}

// ReadSome is ReadAt, but stops at the end of an extent, and so asks for nothing that may not be needed.
func (v View) ReadSome(p []byte, offset int64) (int, error) {
	base, data, err := v.Window(offset, 1)
	if err != nil {
		return 0, err
	} else if len(data) == 0 {
		return 0, io.EOF
	}
	return copy(p, data[offset-base:]), nil
}

// ReadAt implements [io.ReaderAt].
func (v View) ReadAt(p []byte, offset int64) (n int, err error) {
	v.Prefetch(offset, int64(len(p)))
	for got := 0; n < len(p) && err == nil; n += got {
		got, err = v.ReadSome(p[n:], offset+int64(n))
	}
	return n, err
}

// FindEnd returns the true size, for which it may have to read on to the end.
func (v View) FindEnd(from int64) (int64, error) {
	for v = v.Stream(v.ctx); v.Cache.Size() == UnknownSize; {
		base, data, err := v.Window(from, 1)
		if err != nil {
			return 0, err
		} else if len(data) == 0 {
			break
		}
		from = base + int64(len(data))
	}
	return v.Size(), nil
}
