// Package cpucache asks the processor for memory before it is needed.
package cpucache
