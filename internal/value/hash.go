package value

import (
	"math"

	"github.com/zltool/zltool/internal/finding"
	"github.com/zltool/zltool/pkg/rdb"
)

func hashRows() []row {
	plain := retypeAs(rdb.TypeHash, byEntries(appendTemplatedField))
	forValkey := retypeAs(rdb.TypeValkeyHash2, byEntries(appendValkeyField))
	return []row{{
		types: types(rdb.TypeHash),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyHash, retype: noOlderType,
	}, {
		types: types(rdb.TypeHashZipmap),
		judge: judgeZipmap, close: closeCollection, length: packedLength,
		copy: copyItems, retype: noOlderType,
	}, {
		types: types(rdb.TypeHashZiplist),
		judge: judgePacked(anyValue), close: closeCollection, length: packedLength,
		copy: copyItems, retype: noOlderType,
	}, {
		types: types(rdb.TypeHashListpack),
		judge: judgePacked(anyValue), close: closeCollection, length: packedLength,
		copy: copyItems, retype: retypeAs(rdb.TypeHashZiplist, writeAsZiplist),
	}, {
		types: types(rdb.TypeHashListpackEx, rdb.TypeHashListpackExPreGA),
		judge: judgePacked(risingExpiry), close: closeCollection, length: packedLength,
		copy: copyItems, retype: forValkey,
	}, {
		types: types(rdb.TypeHashMetadata, rdb.TypeHashMetadataPreGA),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyItems, retype: forValkey,
	}, {
		types: types(rdb.TypeValkeyHash2),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyItems, retype: retypeAs(rdb.TypeHashMetadata, byEntries(appendRedisField)),
	}, {
		types: encodedAs("Dragonfly hash with field expiry"),
		judge: judgeTable, close: closeCollection, length: statedLength,
		copy: copyItems, retype: noOlderType,
	}, {
		types: types(rdb.TypeHashTmplLP, rdb.TypeHashTmplArray),
		judge: judgeOwnTemplate, close: closeCollection, length: statedLength,
		copy: copyItems, retype: plain,
	}, {
		types: types(rdb.TypeHashTmplLPRef),
		judge: judgeTable, close: closeCollection, follow: followTemplate, length: valuesAfterID,
		copy: copyItems, retype: plain,
	}, {
		types: types(rdb.TypeHashTmplArrayRef),
		judge: judgeTable, close: closeCollection, length: itemsLength,
		copy: copyItems, retype: plain,
	}}
}

// Both of these counts of a zipmap mean "walk to count", and every server takes the second.
const (
	oldZipmapCount  = math.MaxUint8
	uncountedZipmap = math.MaxUint8 - 1
)

func judgeZipmap(j *Judge, record int) int64 {
	b := j.batch
	if items := b.Items(&b.Records[record]); len(items) > 0 && b.Bytes(&items[0])[0] == oldZipmapCount {
		j.reportItem(record, 0, finding.New(finding.Warning, finding.CodeOldZipmap, "zmlen is 255, which Redis refuses from 6.2 on"))
	}
	return judgePacked(anyValue)(j, record)
}

// copyHash narrows by entries, as a hash's values are no items.
func copyHash(w *Rewriter, b *rdb.Batch, r *rdb.Record) {
	if w.Narrows {
		byEntries(appendField)(w, b, r)
	} else {
		copyItems(w, b, r)
	}
}

func appendField(w *Rewriter, dst []byte, f *rdb.Field) []byte {
	return w.appendString(w.appendString(dst, f.Name), f.Value)
}
