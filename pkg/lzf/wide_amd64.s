//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// sprintAVX512 takes the input in chunks, and each chunk in three passes. The
// first lists its tokens, a window of input at a time. The second plans and
// checks their copies, a group of tokens at a time. That leaves four
// instructions a token for the third, which makes them. It stops before a group
// that has a bad reference or passes the end of the output.

#define WINDOW 64
#define GROUP  32
#define CHUNK  2048

// The plan of a group, at R14.
#define FROM 0               // its tokens' sources, as pointers
#define TO   (FROM+8*GROUP)  // 16 bits each: where they start in the group's output
#define ENDS (TO+2*GROUP)    // and where they end
#define SLOW (ENDS+2*GROUP)  // a bit for each that is long or overlaps
#define FULL (SLOW+4)        // and for each of over half a stride
#define PLAN (SLOW+64)

// The scratch space, at R15. A list has room for a chunk of two-byte tokens and
// for the excess of its last store.
#define LIST    (CHUNK/2+64)
#define FIRSTS  0               // the list of each token's first byte
#define SECONDS (FIRSTS+LIST)
#define THIRDS  (SECONDS+LIST)
#define STARTS  (THIRDS+LIST)   // 16 bits each: its offset in the chunk
#define PLANS   (STARTS+2*LIST)

// The frame must hold PLANS + CHUNK/2/GROUP*PLAN bytes, and 63 for alignment.

// Predicates of VPCMP.
#define LESS    $1
#define UNEQUAL $4
#define ATLEAST $5
#define MORE    $6

#define BYTES(v, reg) MOVL $(v), AX; VPBROADCASTB AX, reg
#define WORDS(v, reg) MOVL $(v), AX; VPBROADCASTW AX, reg
#define MASK(v, reg)  MOVL $(v), AX; KMOVD AX, reg

// Constant vectors of bytes and of words.
#define B_IDENTITY Z16
#define B_PLUS_TWO Z17
#define B_SHORT    Z18
#define B_LONG     Z19
#define B_ONE      Z20
#define B_WINDOW   Z21
#define W_ONE      Z22
#define W_SHORT    Z23  // also the stride
#define W_LONG     Z24
#define W_HIGH     Z25
#define W_HALF     Z26
#define BEFORE_4   Z27
#define BEFORE_8   Z28
#define BEFORE_16  Z29

// Z4 leads from each token to the one n later. HOP moves the elements of Z3 that
// bit selects that far, then squares Z4 to go twice as far.
#define HOP(bit) \
	VPERMB Z4, Z3, bit, Z3; \
	VPERMB Z4, Z4, Z4

// PICK appends the byte of each token that lies in bytes to a list.
#define PICK(bytes, list) \
	VPERMB  bytes, Z3, Z6; \
	VMOVDQU Y6, (list)(R15)(R12*1)

// CARRY joins the running sums in Z6 of each pair of runs.
#define CARRY(before, later) \
	VPERMW.Z Z6, before, later, Z7; \
	VPADDW   Z7, Z6, Z6

// SOURCES turns the ith eight offsets in Z0 into pointers: from the group's
// output in Z9 for a reference, and from the chunk in Z14 for a literal.
#define SOURCES(i) \
	VEXTRACTI32X4 $i, Z0, X7;      \
	VPMOVSXWQ     X7, Z7;          \
	KSHIFTRD      $(8*i), K1, K2;  \
	VPBLENDMQ     Z9, Z14, K2, Z8; \
	VPADDQ        Z7, Z8, Z8;      \
	VMOVDQU64     Z8, (FROM+64*i)(R14)

#define COPY(i, reg) \
	MOVQ    (FROM+8*(i))(R14), BX; \
	MOVWLZX (TO+2*(i))(R14), AX;   \
	VMOVDQU (BX), reg;             \
	VMOVDQU reg, (DI)(AX*1)

#define COPY_4(i, reg)  COPY(i, reg); COPY(i+1, reg); COPY(i+2, reg); COPY(i+3, reg)
#define COPY_16(i, reg) COPY_4(i, reg); COPY_4(i+4, reg); COPY_4(i+8, reg); COPY_4(i+12, reg)
#define COPY_GROUP(reg) COPY_16(0, reg); COPY_16(16, reg)

// SI is the start of the chunk and DI the next byte to write. R8 and R9 are the
// start and end of the output, and R10 the end of the input. R12 counts the
// tokens listed and R13 those planned.
//
// func sprintAVX512(dst, src []byte, in, out int, s *shuffleTable) (inAfter, outAfter int)
TEXT ·sprintAVX512(SB), 0, $19840-88
	LEAQ 63(SP), R15
	ANDQ $-64, R15
	MOVQ dst_base+0(FP), R8
	MOVQ dst_len+8(FP), R9
	LEAQ -const_stride(R8)(R9*1), R9
	MOVQ out+56(FP), DI
	ADDQ R8, DI
	MOVQ src_base+24(FP), SI
	MOVQ src_len+32(FP), R10
	LEAQ -const_stride(SI)(R10*1), R10
	ADDQ in+48(FP), SI

	MOVQ      s+64(FP), AX
	VMOVDQU64 shuffleTable_identity(AX), B_IDENTITY
	VMOVDQU64 (shuffleTable_before+0)(AX), BEFORE_4
	VMOVDQU64 (shuffleTable_before+64)(AX), BEFORE_8
	VMOVDQU64 (shuffleTable_before+128)(AX), BEFORE_16
	BYTES(2, Z0)
	VPADDB    Z0, B_IDENTITY, B_PLUS_TWO
	BYTES(const_firstShort, B_SHORT)
	BYTES(const_firstLong, B_LONG)
	BYTES(1, B_ONE)
	BYTES(WINDOW, B_WINDOW)
	WORDS(1, W_ONE)
	WORDS(const_firstShort, W_SHORT)
	WORDS(const_firstLong, W_LONG)
	WORDS(0x1F00, W_HIGH)
	WORDS(const_stride/2, W_HALF)

	// The elements whose index has bit 1, 2, 4, 8 and 16 set.
	MASK(0xAAAAAAAA, K3)
	MASK(0xCCCCCCCC, K4)
	MASK(0xF0F0F0F0, K5)
	MASK(0xFF00FF00, K6)
	MASK(0xFFFF0000, K7)

chunk:
	MOVQ    R10, R11
	SUBQ    SI, R11
	MOVL    $CHUNK, AX
	CMPQ    R11, AX
	CMOVQGT AX, R11
	ANDQ    $-WINDOW, R11  // the size of the chunk
	JLE     done
	XORL    R12, R12
	XORL    DX, DX         // the window's offset in it
	VPXOR   X10, X10, X10  // in every byte, the offset of the window's first token

window:
	// Read every byte as if it began a token, and find where the next would
	// begin. In Z4, a token that ends the window leads to itself.
	VMOVDQU64 (SI)(DX*1), Z0
	VPCMPUB   LESS, B_SHORT, Z0, K1
	VPCMPUB   ATLEAST, B_LONG, Z0, K2
	VMOVDQA64 B_PLUS_TWO, Z1
	VPADDB    Z0, Z1, K1, Z1
	VPADDB    B_ONE, Z1, K2, Z1
	VPCMPUB   LESS, B_WINDOW, Z1, K1
	VPBLENDMB Z1, B_IDENTITY, K1, Z4

	// Follow that from the first token, so that Z3 holds the offsets of the
	// real ones, padded with the last.
	VMOVDQA64 Z10, Z3
	HOP(K3)
	HOP(K4)
	HOP(K5)
	HOP(K6)
	HOP(K7)
	VPERMB    Z4, Z10, Z5         // the last token
	VPERMB    Z1, Z5, Z10
	VPSUBB    B_WINDOW, Z10, Z10

	PICK(Z0, FIRSTS)
	PICK(1(SI)(DX*1), SECONDS)
	PICK(2(SI)(DX*1), THIRDS)
	VPMOVZXBW    Y3, Z6
	VPBROADCASTW DX, Z7
	VPADDW       Z7, Z6, Z6
	VMOVDQU64    Z6, STARTS(R15)(R12*2)

	VPCMPUB UNEQUAL, Y5, Y3, K1
	KMOVD   K1, AX
	POPCNTL AX, AX
	LEAQ    1(R12)(AX*1), R12
	ADDQ    $WINDOW, DX
	CMPQ    DX, R11
	JB      window

	// Leave out the last token, so that the one after any group is listed.
	DECQ         R12
	ANDQ         $-GROUP, R12
	JZ           done
	XORL         R13, R13
	VPBROADCASTQ SI, Z14
	LEAQ         PLANS(R15), R14
	MOVQ         DI, DX           // the start of the group's output

group:
	VPMOVZXBW FIRSTS(R15)(R13*1), Z0
	VPMOVZXBW SECONDS(R15)(R13*1), Z1
	VPCMPUW   ATLEAST, W_SHORT, Z0, K1  // references
	VPCMPUW   ATLEAST, W_LONG, Z0, K2   // long ones

	// Z4 is the lengths and Z5 the distances.
	VPSRLW     $5, Z0, Z3
	VMOVDQA64  Z0, Z4
	VPADDW     W_ONE, Z3, K1, Z4
	VPADDW     Z1, Z4, K2, Z4
	VPADDW     W_ONE, Z4, Z4
	VPMOVZXBW  THIRDS(R15)(R13*1), K2, Z1
	VPSLLW     $8, Z0, Z5
	VPTERNLOGD $0xEA, Z1, W_HIGH, Z5       // Z5&W_HIGH | Z1
	VPADDW     W_ONE, Z5, Z5

	// The running sum of the lengths places each token.
	VPSLLQ    $16, Z4, Z6
	VPADDW    Z4, Z6, Z6
	VPSLLQ    $32, Z6, Z7
	VPADDW    Z7, Z6, Z6
	CARRY(BEFORE_4, K5)
	CARRY(BEFORE_8, K6)
	CARRY(BEFORE_16, K7)
	VMOVDQU64 Z6, ENDS(R14)
	VPSUBW    Z4, Z6, Z6
	VMOVDQU64 Z6, TO(R14)

	MOVWLZX (ENDS+2*GROUP-2)(R14), R11
	ADDQ    DX, R11                     // the end of the group's output
	CMPQ    R11, R9
	JG      planned                     // signed, as a nil slice ends below zero

	// Z0 is each source's offset: a literal's bytes follow its first.
	VPADDW       STARTS(R15)(R13*2), W_ONE, Z0
	VPSUBW       Z5, Z6, K1, Z0
	VPBROADCASTQ DX, Z9
	SOURCES(0)
	SOURCES(1)
	SOURCES(2)
	SOURCES(3)

	// No source may lie further back than the output goes.
	MOVQ         R8, AX
	SUBQ         DX, AX
	MOVQ         $-const_maxDistance, BX
	CMPQ         AX, BX
	CMOVQLT      BX, AX
	VPBROADCASTW AX, Z7
	VPCMPW       LESS, Z7, Z0, K2
	KORTESTD     K2, K2
	JNZ          planned

	VPMINUW W_SHORT, Z5, Z5
	VPCMPUW MORE, Z5, Z4, K1, K1
	KMOVD   K1, SLOW(R14)
	VPCMPUW MORE, W_HALF, Z4, K1
	KMOVD   K1, FULL(R14)
	MOVQ    R11, DX
	ADDQ    $PLAN, R14
	ADDQ    $GROUP, R13
	CMPQ    R13, R12
	JB      group

planned:
	MOVWLZX STARTS(R15)(R13*2), AX
	ADDQ    AX, SI
	TESTQ   R13, R13
	JZ      done
	LEAQ    PLANS(R15), R14

copy:
	CMPL SLOW(R14), $0
	JNE  mixed
	CMPL FULL(R14), $0
	JEQ  short
	COPY_GROUP(Y0)

copied:
	MOVWLZX (ENDS+2*GROUP-2)(R14), AX
	ADDQ    AX, DI
	ADDQ    $PLAN, R14
	SUBQ    $GROUP, R13
	JNZ     copy
	JMP     chunk

	// Narrower copies less often cross a cache line or wait for a store.
short:
	COPY_GROUP(X0)
	JMP copied

mixed:
	MOVL SLOW(R14), R12
	XORL R11, R11

token:
	MOVQ    FROM(R14)(R11*8), BX
	MOVWLZX TO(R14)(R11*2), DX
	SHRL    $1, R12
	JC      slow
	VMOVDQU (BX), Y0
	VMOVDQU Y0, (DI)(DX*1)

next:
	INCL R11
	CMPL R11, $GROUP
	JB   token
	JMP  copied

slow:
	MOVWLZX ENDS(R14)(R11*2), CX
	SUBQ    DX, CX
	ADDQ    DI, DX
	SUBQ    BX, DX
	CALL    ·repeatAVX(SB)
	JMP     next

done:
	SUBQ src_base+24(FP), SI
	SUBQ R8, DI
	MOVQ SI, inAfter+72(FP)
	MOVQ DI, outAfter+80(FP)
	VZEROUPPER
	RET
