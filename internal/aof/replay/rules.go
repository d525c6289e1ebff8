package replay

import (
	"strings"

	"github.com/zltool/zltool/internal/server"
)

// An action is what a command does. Its arity has been checked.
type action func(e *engine, args words)

// A rule is all that is known here of a command. The zero rule is for one that
// changes no key's type, and no list.
type rule struct {
	run action
	// note tells the first pass which keys the command changes or reads.
	note func(s *survey, args words)
	// keys says that its only keys are that many first arguments, if it is not 0.
	keys  int
	reach reach
}

// A reach is the most that a command can do to lists.
type reach uint8

const (
	sparesLists reach = iota
	changesLists
	makesLists
	crossesDatabases
)

func onOther(run action) rule { return rule{run, (*survey).first, 1, sparesLists} }

func onList(run action) rule { return rule{run, (*survey).first, 1, changesLists} }

func makingList(run action) rule { return rule{run, (*survey).newList, 1, makesLists} }

func transferring(read transferForm, keys int, r reach) rule {
	return rule{read.run, read.note, keys, r}
}

func settingMany(read multiSetter) rule { return rule{read.run, read.note, 0, changesLists} }

func storing(s store) rule { return rule{s.run, s.note, 0, changesLists} }

// rulesByName has a row for each command that servers flag as a write, and for scripts.
func rulesByName() map[string]rule {
	return map[string]rule{
		"LPUSH":                 makingList(push(head)),
		"RPUSH":                 makingList(push(tail)),
		"LPUSHX":                onList(pushIfThere(head)),
		"RPUSHX":                onList(pushIfThere(tail)),
		"LPOP":                  onList(pop(head)),
		"RPOP":                  onList(pop(tail)),
		"LINSERT":               onList(insert),
		"LSET":                  onList(setElement),
		"LREM":                  onList(remove),
		"LTRIM":                 onList(trim),
		"LMOVE, BLMOVE":         {moveElement, (*survey).movedElement, 2, makesLists},
		"RPOPLPUSH, BRPOPLPUSH": {popAndPush, (*survey).movedElement, 2, makesLists},
		"BLPOP":                 {blockingPop(head), (*survey).firstThere, 0, changesLists},
		"BRPOP":                 {blockingPop(tail), (*survey).firstThere, 0, changesLists},
		"LMPOP":                 {multiPop, (*survey).firstThere, 0, changesLists},
		"BLMPOP":                {blockingMultiPop, (*survey).firstThere, 0, changesLists},
		"SORT":                  {sortAndStore, (*survey).sorted, 0, makesLists},

		"DEL, UNLINK":             {deleteKeys, (*survey).every, 0, changesLists},
		"DELEX":                   onList(deleteIf),
		"RENAME":                  transferring(rename, 2, makesLists),
		"RENAMENX":                transferring(renameIfFree, 2, makesLists),
		"MOVE":                    transferring(moveKey, 0, crossesDatabases),
		"COPY":                    transferring(copyKey, 0, crossesDatabases),
		"RESTORE, RESTORE-ASKING": {restore, (*survey).restored, 1, makesLists},
		"FLUSHDB":                 {run: flushDatabase, reach: crossesDatabases},
		"FLUSHALL":                {run: flushAll, reach: crossesDatabases},
		"TRIMSLOTS":               {run: trimSlots, reach: crossesDatabases},
		"CLUSTER FLUSHSLOT":       {run: flushSlot, reach: crossesDatabases},
		"SWAPDB":                  {swapDatabases, (*survey).swapped, 0, crossesDatabases},
		"SELECT":                  {reach: crossesDatabases},

		"EXPIRE":    onList(expire(relative, seconds)),
		"PEXPIRE":   onList(expire(relative, millis)),
		"EXPIREAT":  onList(expire(absolute, seconds)),
		"PEXPIREAT": onList(expire(absolute, millis)),
		"PERSIST":   onList(persist),

		// These replace a key whatever its type.
		"SET":                     onList(set),
		"SETEX":                   onList(setWithLifetime(seconds)),
		"PSETEX":                  onList(setWithLifetime(millis)),
		"MSET":                    settingMany(multiSet),
		"MSETEX":                  settingMany(multiSetWithOptions),
		"MSETNX":                  settingMany(multiSetIfAbsent),
		"BITOP":                   storing(store{reads: aString, makes: aString}),
		"SUNIONSTORE":             storing(store{reads: aSet, makes: aSet, unites: true}),
		"SDIFFSTORE, SINTERSTORE": storing(store{reads: aSet, makes: aSet}),
		"ZUNIONSTORE":             storing(store{reads: aSet | aZSet, makes: aZSet, unites: true}),
		"ZDIFFSTORE, ZINTERSTORE": storing(store{reads: aSet | aZSet, makes: aZSet}),
		"ZRANGESTORE":             storing(store{reads: aZSet, makes: aZSet}),
		"GEOSEARCHSTORE":          storing(store{reads: aZSet, makes: aZSet, needsMember: fromMember}),
		"GEORADIUS":               storing(store{reads: aZSet, makes: aZSet, targetLast: true}),
		"GEORADIUSBYMEMBER":       storing(store{reads: aZSet, makes: aZSet, targetLast: true, needsMember: always}),

		// These fail on a list.
		"APPEND, BITFIELD, GETSET, PFADD, SETBIT, SETRANGE": onOther(creates(aString)),
		"DECR, DECRBY, INCR, INCRBY, INCRBYFLOAT":           onOther(creates(aString)),
		"INCREX, PFMERGE": onOther(mayCreate(aString)),
		"SETNX":           onOther(setIfAbsent),
		"GETDEL":          onOther(getAndDelete),
		"DELIFEQ":         onOther(shrinks(aString)),

		"HINCRBY, HINCRBYFLOAT, HMSET, HSET, HSETNX":                      onOther(creates(aHash)),
		"HDEL, HEXPIRE, HEXPIREAT, HGETDEL, HGETEX, HPEXPIRE, HPEXPIREAT": onOther(shrinks(aHash)),
		"HSETEX": onOther(setFields),

		"SADD":       onOther(creates(aSet)),
		"SPOP, SREM": onOther(shrinks(aSet)),
		"SMOVE":      {moveMember, (*survey).together, 2, sparesLists},

		"GEOADD, ZADD": onOther(createsUnless("XX", aZSet)),
		"ZINCRBY":      onOther(creates(aZSet)),
		"ZPOPMAX, ZPOPMIN, ZREM, ZREMRANGEBYLEX, ZREMRANGEBYRANK, ZREMRANGEBYSCORE": onOther(shrinks(aZSet)),
		"BZMPOP, BZPOPMAX, BZPOPMIN, ZMPOP":                                         {run: shrinksAny(aZSet), note: (*survey).itsKeys},

		"XADD":                            onOther(createsUnless("NOMKSTREAM", aStream)),
		"XGROUP CREATE":                   {run: createGroup, note: (*survey).itsKeys},
		"ARINSERT, ARMSET, ARRING, ARSET": onOther(creates(anArray)),
		"ARDEL, ARDELRANGE":               onOther(shrinks(anArray)),
		"VADD":                            onOther(creates(aModule)),
		"VREM":                            onOther(shrinks(aModule)),

		// These neither make nor delete a key.
		"ARSEEK, GETEX, HPERSIST, PFDEBUG, VSETATTR":                                   {},
		"XACK, XACKDEL, XAUTOCLAIM, XCFGSET, XCLAIM, XDEL, XDELEX, XIDMPRECORD, XNACK": {},
		"XGROUP CREATECONSUMER, XGROUP DELCONSUMER, XGROUP DESTROY, XGROUP SETID":      {},
		"XREADGROUP, XSETID, XTRIM":                                                    {},
		"FUNCTION DELETE, FUNCTION FLUSH, FUNCTION LOAD, FUNCTION RESTORE":             {},

		"EVAL, EVALSHA, FCALL": {runScript, (*survey).scripted, 0, crossesDatabases},
		"SCRIPT LOAD":          {note: (*survey).loadedScript},
		// What it deletes depends on another server, so servers write DEL for it.
		"MIGRATE": stranger,
	}
}

var (
	// stranger is the rule for a command of a module or of a newer server.
	stranger rule
	rules    []rule // by the command's index
)

func init() {
	stranger = rule{runStranger, (*survey).every, 0, crossesDatabases}
	named := rulesOfEach()
	rules = make([]rule, server.CommandCount())
	for c := range server.Commands() {
		if r, ok := named[c.Name]; ok {
			rules[c.Index()] = r
		} else if c.Writes() {
			rules[c.Index()] = stranger
		}
	}
}

func rulesOfEach() map[string]rule {
	each := map[string]rule{}
	for names, r := range rulesByName() {
		for name := range strings.SplitSeq(names, ", ") {
			each[name] = r
		}
	}
	return each
}

func ruleOf(spec *server.Command) *rule {
	if spec == nil {
		return &stranger
	}
	return &rules[spec.Index()]
}
