package rdb

const (
	moduleEnd = iota
	moduleInt
	moduleUint
	moduleFloat
	moduleDouble
	moduleString
)

// moduleValues frames the tagged values that a module wrote.
func (s *Scanner) moduleValues() {
	for s.more() {
		switch at, tag := s.offset(), s.length(); tag {
		case moduleEnd:
			return
		case moduleInt, moduleUint:
			s.length()
		case moduleFloat:
			s.uint32()
		case moduleDouble:
			s.uint64()
		case moduleString:
			s.str(RoleOther)
		default:
			s.fail(badModuleTag, at, tag)
		}
	}
}

// ModuleName returns the name of the data type in a module id, which is the
// Len of a module's record.
func ModuleName(id uint64) string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	var name [9]byte
	for i := range name {
		name[i] = alphabet[id>>(58-6*i)&63]
	}
	return string(name[:])
}
