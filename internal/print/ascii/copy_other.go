//go:build purego || !amd64

package ascii

func (r *Rule) copy(dst, text []byte) (written, read int) { return r.copyPortable(dst, text) }
