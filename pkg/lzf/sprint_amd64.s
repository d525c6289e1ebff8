//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Whether the next token is a literal is close to a coin toss, so these
// decoders never branch on it. Both kinds are a copy of one stride, from a
// source that a conditional move selects. What remains is the wait for each
// token's size, which sprintBlocksAVX fills with the tokens of other blocks.
//
// The macros share these registers:
//	AX  the first byte, then scratch
//	BX  where to copy from
//	CX  the length
//	DX  the distance; as an unsigned number, huge for a literal
//	R15 the tokenTable

// FIRST reads what it needs of the token at in, before in moves past it.
#define FIRST(in) \
	MOVBLZX (in), AX;                          \
	LEAQ    1(in), BX;                         \
	MOVBLZX 1(in), CX;                         \
	ANDL    tokenTable_extra(R15)(AX*4), CX;   \
	ADDL    tokenTable_length(R15)(AX*4), CX

// COPY finishes the token that ends at in, and copies it to out. It jumps to
// bad if a reference reaches below base, and to slow if a stride will not do.
// Only a literal's distance borrows when taken from out.
#define COPY(in, out, base, bad, slow) \
	MOVBLZX -1(in), DX;                         \
	ADDQ    tokenTable_distance(R15)(AX*8), DX; \
	MOVQ    out, AX;                            \
	SUBQ    DX, AX;                             \
	CMOVQCC AX, BX;                             \
	CMPQ    AX, base;                           \
	JB      bad;                                \
	CMPQ    CX, DX;                             \
	JA      slow;                               \
	CMPL    CX, $const_stride;                  \
	JA      slow;                               \
	VMOVDQU (BX), Y0;                           \
	VMOVDQU Y0, (out)

// COPY_SLOW copies a reference that is long or overlaps its source, unless it
// would pass end.
#define COPY_SLOW(out, end, bad, resume) \
	LEAQ (out)(CX*1), AX; \
	CMPQ AX, end;         \
	JA   bad;             \
	CALL ·repeatAVX(SB);  \
	JMP  resume

// func sprintAVX(dst, src []byte, in, out int, t *tokenTable) (inAfter, outAfter int)
TEXT ·sprintAVX(SB), NOSPLIT, $0-88
	MOVQ t+64(FP), R15
	MOVQ dst_base+0(FP), R8
	MOVQ dst_len+8(FP), R9
	LEAQ -const_stride(R8)(R9*1), R9     // the end of the output
	MOVQ src_base+24(FP), R10
	MOVQ src_len+32(FP), R11
	LEAQ -const_stride(R10)(R11*1), R11  // and of the input
	MOVQ in+48(FP), SI
	ADDQ R10, SI
	MOVQ out+56(FP), DI
	ADDQ R8, DI
	JMP  next

loop:
	MOVQ SI, R12
	FIRST(SI)

	// With nothing else to do meanwhile, working the size out beats looking
	// it up.
	LEAQ    2(SI)(AX*1), DX
	CMPL    AX, $const_firstLong
	SBBQ    $-3, SI
	CMPL    AX, $const_firstShort
	CMOVQCS DX, SI
	COPY(SI, DI, R8, bad, slow)

copied:
	ADDQ CX, DI

	// These comparisons are signed: a nil slice ends below zero.
next:
	CMPQ DI, R9
	JGE  done
	CMPQ SI, R11
	JLT  loop

done:
	SUBQ R10, SI
	SUBQ R8, DI
	MOVQ SI, inAfter+72(FP)
	MOVQ DI, outAfter+80(FP)
	VZEROUPPER
	RET

slow:
	COPY_SLOW(DI, R9, bad, copied)

bad:
	MOVQ R12, SI
	JMP  done

// A lane keeps its two cursors in registers, and the rest in the frame.
#define BASE(lane)    (32*lane+0)(SP)
#define OUT_END(lane) (32*lane+8)(SP)
#define IN_END(lane)  (32*lane+16)(SP)
#define BLOCK(lane)   (32*lane+24)(SP)

#define NEXT_BLOCK (32*4+0)(SP)
#define BLOCKS_END (32*4+8)(SP)
#define IDLE_LANES (32*4+16)(SP)  // a bit for each
#define SRC        (32*4+24)(SP)
#define DST        (32*4+32)(SP)
#define IDLE       (32*4+40)(SP)
#define LIMIT      (32*4+48)(SP)

// STEP decodes one token of a lane.
#define STEP(lane, in, out, slow, copied, ended, failed) \
	FIRST(in);                                \
	ADDQ tokenTable_size(R15)(AX*8), in;      \
	COPY(in, out, BASE(lane), failed, slow);  \
copied:                                       \
	ADDQ CX, out;                             \
	CMPQ out, OUT_END(lane);                  \
	JAE  ended;                               \
	CMPQ in, IN_END(lane);                    \
	JAE  ended

// VERDICT sets OK if both cursors stopped exactly at their ends.
#define VERDICT(lane, in, out) \
	XORQ  OUT_END(lane), out; \
	XORQ  IN_END(lane), in;   \
	MOVQ  BLOCK(lane), AX;    \
	ORQ   in, out;            \
	SETEQ Block_OK(AX)

#define ASSIGN(lane, in, out, srcLen, dstLen) \
	MOVQ AX, BLOCK(lane);  \
	MOVQ out, BASE(lane);  \
	MOVQ srcLen, BX;       \
	ADDQ in, BX;           \
	MOVQ BX, IN_END(lane); \
	MOVQ dstLen, BX;       \
	ADDQ out, BX;          \
	MOVQ BX, OUT_END(lane)

// REFILL gives a lane the next block or else the idle one, and jumps to resume.
// Once every lane is idle, it jumps to done.
#define REFILL(lane, in, out, entry, empty, resume) \
entry:                                                           \
	MOVQ NEXT_BLOCK, AX;                                         \
	CMPQ AX, BLOCKS_END;                                         \
	JAE  empty;                                                  \
	LEAQ Block__size(AX), BX;                                    \
	MOVQ BX, NEXT_BLOCK;                                         \
	MOVQ Block_SrcLen(AX), BX;                                   \
	CMPQ BX, LIMIT;                                              \
	JA   entry;                                                  \
	MOVB $0, Block_OK(AX);                                       \
	MOVQ SRC, in;                                                \
	ADDQ Block_Src(AX), in;                                      \
	MOVQ DST, out;                                               \
	ADDQ Block_Dst(AX), out;                                     \
	ASSIGN(lane, in, out, Block_SrcLen(AX), Block_DstLen(AX));   \
	JMP  resume;                                                 \
empty:                                                           \
	ORQ  $(1<<lane), IDLE_LANES;                                 \
	CMPQ IDLE_LANES, $15;                                        \
	JEQ  done;                                                   \
	MOVQ IDLE, AX;                                               \
	LEAQ idleBlock_src(AX), in;                                  \
	LEAQ idleBlock_dst(AX), out;                                 \
	ADDQ $idleBlock_block, AX;                                   \
	ASSIGN(lane, in, out, $(2*const_idleTokens), $const_idleTokens); \
	JMP  resume

// ASIDE is all that a lane does outside the loop.
#define ASIDE(lane, in, out, slow, copied, ended, failed, empty, resume) \
slow:                                              \
	COPY_SLOW(out, OUT_END(lane), failed, copied); \
ended:                                             \
	VERDICT(lane, in, out);                        \
	REFILL(lane, in, out, failed, empty, resume)

// func sprintBlocksAVX(dst, src []byte, blocks []Block, t *tokenTable, idle *idleBlock, limit int)
TEXT ·sprintBlocksAVX(SB), NOSPLIT, $184-96
	MOVQ   t+72(FP), R15
	MOVQ   dst_base+0(FP), AX
	MOVQ   AX, DST
	MOVQ   src_base+24(FP), AX
	MOVQ   AX, SRC
	MOVQ   idle+80(FP), AX
	MOVQ   AX, IDLE
	MOVQ   limit+88(FP), AX
	MOVQ   AX, LIMIT
	MOVQ   blocks_base+48(FP), AX
	MOVQ   AX, NEXT_BLOCK
	MOVQ   blocks_len+56(FP), BX
	IMUL3Q $Block__size, BX, BX
	ADDQ   AX, BX
	MOVQ   BX, BLOCKS_END
	MOVQ   $0, IDLE_LANES

	REFILL(0, SI, DI, start0, none0, start1)
	REFILL(1, R8, R9, start1, none1, start2)
	REFILL(2, R10, R11, start2, none2, start3)
	REFILL(3, R12, R13, start3, none3, step0)

step0:
	STEP(0, SI, DI, slow0, copied0, ended0, failed0)

step1:
	STEP(1, R8, R9, slow1, copied1, ended1, failed1)

step2:
	STEP(2, R10, R11, slow2, copied2, ended2, failed2)

step3:
	STEP(3, R12, R13, slow3, copied3, ended3, failed3)
	JMP step0

	ASIDE(0, SI, DI, slow0, copied0, ended0, failed0, empty0, step1)
	ASIDE(1, R8, R9, slow1, copied1, ended1, failed1, empty1, step2)
	ASIDE(2, R10, R11, slow2, copied2, ended2, failed2, empty2, step3)
	ASIDE(3, R12, R13, slow3, copied3, ended3, failed3, empty3, step0)

done:
	VZEROUPPER
	RET
