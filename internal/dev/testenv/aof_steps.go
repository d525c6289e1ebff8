package testenv

// A step is a few commands, parted by semicolons, that [Redis.Churn] picks in
// proportion to its weight. churner.word says what each $name stands for.
type step struct {
	weight   int
	kind     Traffic
	commands string
}

var steps = []step{
	// Lists.
	{90, 0, "RPUSH $list $values"},
	{50, 0, "LPUSH $list $values"},
	{3, 0, "RPUSH $list $many"},
	{12, 0, "RPUSH numbers $number $number $number"},
	{8, 0, "RPUSHX $list $values"},
	{8, 0, "LPUSHX $list $values"},
	{25, 0, "LPOP $list"},
	{25, 0, "RPOP $list"},
	{8, 0, "LPOP $list $count"},
	{8, 0, "RPOP $list $count"},
	{20, 0, "LINSERT $list BEFORE|AFTER $common $value"},
	{15, 0, "LSET $list $index $value"},
	{20, 0, "LREM $list $index $common"},
	{6, 0, "LTRIM $list $index $index"},
	{6, 0, "LTRIM $list 0|1|2|-40 -1|-2|30|9999"},
	{12, 0, "RPOPLPUSH $list $list2"},
	{20, 0, "LMOVE $list $list2 LEFT|RIGHT LEFT|RIGHT"},
	{4, 0, "LMOVE $list $list LEFT|RIGHT LEFT|RIGHT"},
	{4, 0, "RPUSH $queue $values; BLPOP|BRPOP missing $queue 0.001"},
	{3, 0, "RPUSH $queue $values; BRPOPLPUSH $queue $list 0.001"},
	{3, 0, "RPUSH $queue $values; BLMOVE $queue $list LEFT|RIGHT LEFT|RIGHT 0.001"},
	{4, Newer, "LMPOP 2 $list $list2 LEFT|RIGHT COUNT $count"},
	{2, Newer, "RPUSH $queue $values; BLMPOP 0.001 2 missing $queue LEFT|RIGHT COUNT $count"},

	// Keys. Only a list is ever moved to a queue's name, and nothing to "numbers".
	{6, 0, "DEL|UNLINK $key"},
	{14, 0, "DEL|UNLINK $shared $shared2"},
	{4, 0, "RENAME|RENAMENX $queue $list"},
	{6, 0, "RENAME|RENAMENX $key $shared"},
	{6, 0, "MOVE $key $db"},
	{3, 0, "COPY $key $shared"},
	{3, 0, "COPY $queue $list REPLACE"},
	{3, 0, "COPY $key $shared DB $db REPLACE"},
	{2, 0, "COPY $key $key DB $db"},
	{3, 0, "SWAPDB $db $db"},
	{25, 0, "SELECT $db"},

	// Expiry. Redis 6.2 reads the clock anew to write a relative time, so an
	// absolute one follows it.
	{6, 0, "PEXPIREAT $key $ms"},
	{3, 0, "EXPIREAT $key $seconds"},
	{2, 0, "EXPIRE|PEXPIRE $key 2000000000; PEXPIREAT $key $ms"},
	{3, Newer, "PEXPIREAT $key $ms NX|XX|GT|LT"},
	{2, Newer, "EXPIRE $key 2000000000 NX|XX|GT|LT"},
	{6, 0, "PERSIST $key"},
	{2, 0, "EXPIRE|PEXPIRE|EXPIREAT|PEXPIREAT $key -1|0"},
	{2, Fleeting, "PEXPIRE $key 1"},

	// SORT, of lists alone and then of whatever a key holds.
	{3, 0, "SORT $queue ALPHA ASC|DESC STORE $list"},
	{2, 0, "SORT $queue LIMIT $index $count ALPHA STORE $list"},
	{3, 0, "SORT numbers ASC|DESC STORE $list"},
	{1, 0, "SORT numbers LIMIT $count $index STORE $list"},
	{1, 0, "SORT $queue BY nosort ASC|DESC STORE $list"},
	{1, Unknowable, "SORT $set ALPHA STORE $shared"},
	{1, Unknowable, "SORT $zset ALPHA DESC STORE $shared"},
	{1, Unknowable, "SET weight:1 $number; SORT numbers BY weight:* GET # GET weight:* STORE $shared"},

	// Strings, and whatever else replaces a key of any type.
	{6, 0, "SET $string $value"},
	{2, 0, "SET $shared $value NX|XX|KEEPTTL|GET"},
	{2, 0, "SET $string $value EX|PX 2000000000"},
	{1, 0, "SET $shared $value PXAT $ms"},
	{1, 0, "SETEX|PSETEX $string 2000000000 $value"},
	{2, 0, "SETNX|GETSET|APPEND $string $value"},
	{3, 0, "MSET|MSETNX $shared $value $string $value"},
	{1, 0, "GETDEL $string"},
	{1, 0, "GETEX $string PXAT $ms; GETEX $string PERSIST"},
	{1, 0, "SETRANGE $string $count $common"},
	{1, 0, "INCR|DECR counter; INCRBY|DECRBY counter $count; INCRBYFLOAT float 0.5"},
	{2, 0, "SETBIT bits $count 1; BITFIELD bits INCRBY u8 8 $count; BITOP OR|XOR|AND $shared bits bits"},
	{2, 0, "PFADD visits $values; PFCOUNT visits; PFMERGE $shared visits"},
	{3, 0, "SADD set $values; SUNIONSTORE|SINTERSTORE|SDIFFSTORE $shared set $set"},
	{3, 0, "ZADD zset $count $value; ZUNIONSTORE|ZINTERSTORE|ZDIFFSTORE $shared 2 zset $zset"},
	// Redis 6.2.6 crashes if the first member that ZRANGESTORE stores is long.
	{1, 0, "ZADD ranks $count $common; ZRANGESTORE $shared ranks 0 $index"},
	{1, 0, "GEOADD places 13.4 38.1 $common; GEOSEARCHSTORE $shared places FROMLONLAT 13 38 BYRADIUS 1|500 km"},
	{1, 0, "GEOADD places 13.5 38.2 $common; GEORADIUS places 13 38 1|500 km STORE|STOREDIST $shared"},
	{1, 0, "GEOADD places 13.6 38.3 here; GEORADIUSBYMEMBER places here 50 km STORE $shared"},

	// The other types.
	{5, 0, "HSET|HMSET $hash $common $value $common $value"},
	{2, 0, "HSETNX $hash $common $value; HDEL $hash $common"},
	{1, 0, "HINCRBY $hash n $count; HINCRBYFLOAT $hash x 0.25"},
	{3, 0, "SADD $set $values"},
	{2, 0, "SREM $set $common; SPOP $set; SMOVE set $set $common"},
	{3, 0, "ZADD $zset $number $value $count $common; ZINCRBY $zset 1.5 $common"},
	{1, 0, "ZREM $zset $common; ZPOPMIN|ZPOPMAX $zset"},
	{1, 0, "ZREMRANGEBYRANK|ZREMRANGEBYSCORE $zset 0 1; ZREMRANGEBYLEX $zset [a [b"},
	{3, 0, "XADD $stream * $common $value"},
	{1, 0, "XADD $stream MAXLEN ~|= 5 * job $value; XTRIM $stream MAXLEN 3"},
	{1, 0, "DEL log; XADD log 1-1 a $value; XADD log 2-1 a $value; XDEL log 1-1; XSETID log 9-9"},
	{1, 0, "XGROUP CREATE $stream g 0 MKSTREAM; XGROUP CREATECONSUMER $stream g c; XGROUP SETID $stream g 0"},
	{1, 0, "XGROUP DELCONSUMER $stream g c; XGROUP DESTROY $stream g"},
	// From 7.0, a group's read is written with ENTRIESREAD.
	{2, Newer, claim},

	// Scripts, which are written as their effects.
	{6, 0, "EVAL $move 2 $list $list2 $value"},
	{2, 0, "EVAL $elsewhere 1 $list $db $value"},

	// What only some servers have.
	{1, Newer, "ZADD zset 1 $value; ZMPOP 1 zset MIN|MAX"},
	{1, Newer, "FUNCTION LOAD REPLACE $library; FCALL push 1 $list $value"},
	{1, Newer, "FUNCTION LOAD REPLACE $library; FUNCTION DELETE churn"},
	{2, Newer, "HSET $hash a $value; HPEXPIREAT $hash $ms FIELDS 2 a b"},
	{1, Newer, "HSET $hash a 1 b 2; HEXPIRE $hash 0|2000000 FIELDS 2 a b; HPERSIST $hash FIELDS 1 a"},
	{1, Newer, "HSETEX $hash PXAT $ms FIELDS 1 a $value; HGETEX $hash PERSIST FIELDS 1 a"},
	{1, Newer, "HSET $hash a 1; HGETDEL $hash FIELDS 1 a"},
	{2, Newer, "MSETEX 2 $shared $value $string $value PXAT $ms"},
	{2, Newer, "DELEX $key"},
	{1, Newer, "SET $string a; DELEX $string IFEQ|IFNE a"},
	{1, Newer, "SET $string a; SET $string b IFEQ a; DELIFEQ $string b"},
	{1, Newer, "INCREX counter BYINT $count PXAT $ms"},
	{1, Newer, pending + "XACKDEL log g IDS 1 1-1; XDELEX log DELREF IDS 1 2-1"},
	{1, Newer, pending + "XNACK log g FAIL IDS 1 1-1"},
	{1, Newer, "XADD $stream IDMP producer $count * a $value; XCFGSET $stream IDMP-MAXSIZE 50"},
	{2, Newer, "ARSET $array $count $values; ARINSERT $array $value; ARMSET $array 40 $value"},
	{1, Newer, "ARRING $array 8 $values; ARSEEK $array $count; ARDEL $array $count; ARDELRANGE $array 2 4"},
}

// pending leaves two entries read and not acknowledged.
const pending = "DEL log; XADD log 1-1 a $value; XADD log 2-1 a $value; XGROUP CREATE log g 0; XREADGROUP GROUP g c STREAMS log >; "

const claim = pending + "XCLAIM log g d 0 1-1; XAUTOCLAIM log g e 0 0; XACK log g 1-1"

var scripts = map[string]string{
	"$move": `local v = redis.pcall('lpop', KEYS[1])
		if type(v) == 'string' then redis.pcall('RPush', KEYS[2], v, ARGV[1]) end`,
	"$elsewhere": `redis.pcall('rpush', KEYS[1], ARGV[2]) redis.call('select', ARGV[1]) redis.pcall('lpush', KEYS[1], ARGV[2])`,
	"$library": "#!lua name=churn\n" +
		`redis.register_function('push', function(keys, args) redis.pcall('rpush', keys[1], args[1]) end)`,
}
