package dataset

const smallSeed = 1

// Small holds string keys k:<i> with 16 to 63 random characters, a quarter with an expiry.
func Small(keys int) Dataset {
	return Dataset{Name: "small", Keys: keys, OnlyStrings: true, Entry: func(i int) Entry {
		r := randomAt(smallSeed, i)
		return Entry{Key: numbered("k", i), Type: String, Value: r.text(16, 63), ExpireMS: r.expiry()}
	}}
}

// NextNight is a dataset of strings in which one key in a thousand has changed:
// a third of those have another value, a third another expiry, and a third a new name.
func NextNight(before Dataset) Dataset {
	const nightSeed = 5
	return Dataset{Name: before.Name + "-next", Keys: before.Keys, OnlyStrings: true, Entry: func(i int) Entry {
		entry, r := before.Entry(i), randomAt(nightSeed, i)
		switch r.between(1, 3000) {
		case 1:
			entry.Value = r.text(16, 63)
		case 2:
			entry.ExpireMS = max(entry.ExpireMS, year2100) + dayMS
		case 3:
			entry.Key = numbered("new", i)
		}
		return entry
	}}
}
