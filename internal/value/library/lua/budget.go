package lua

// A Budget is the work that code may still do. A step costs one unit, and so
// do eight bytes that are allocated or scanned, so it bounds time and memory.
type Budget int

const (
	unitBytes = 8

	valueCost = 4  // a value in a list or a variable
	entryCost = 14 // a table's entry, with room for the map to grow
	tableCost = 40
	parseCost = 64 // of reading a number, which is slow near the ends of the range
	tokenCost = 8  // a token's share of a syntax tree
)

// Spend ends the run, with a [LimitError], if the units are not there.
func (b *Budget) Spend(units int) {
	if units > int(*b) {
		*b = 0
		giveUp("it does too much work while it loads")
	}
	*b -= Budget(units)
}

// SpendBytes is [Budget.Spend] for n bytes.
func (b *Budget) SpendBytes(n int) { b.Spend(1 + n/unitBytes) }

// spendOn pays for hashing, comparing or converting v.
func (b *Budget) spendOn(v Value) {
	if s, ok := v.(String); ok {
		b.SpendBytes(len(s))
	}
}
