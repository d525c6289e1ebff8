//go:build !purego

#include "textflag.h"

// Up to 32 bytes at a time, each is widened to a backslash and itself, and the
// backslashes that are not needed are squeezed out again. Only registers from
// 16 up are used, so no VZEROUPPER is due.

// func escapeWide(dst, src []byte) (read, written int)
TEXT ·escapeWide(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         src_base+24(FP), SI
	MOVQ         src_len+32(FP), CX
	MOVL         $0x22, AX
	VPBROADCASTB AX, Y16                  // the quote
	MOVL         $0x5C, AX
	VPBROADCASTB AX, Y17                  // the backslash
	VPBROADCASTW AX, Z18
	MOVL         $0x20, AX
	VPBROADCASTB AX, Y19                  // the first printable byte
	MOVL         $0x5F, AX
	VPBROADCASTB AX, Y20                  // how many there are
	MOVL         $0x23, AX
	VPBROADCASTB AX, Y23                  // the hash sign
	MOVQ         $0x5555555555555555, R8  // the backslash of each pair
	MOVQ         $0xAAAAAAAAAAAAAAAA, R9  // the byte of each pair
	MOVQ         $-1, R10
	MOVL         $32, R11

next:
	MOVQ       CX, DX
	CMPQ       DX, R11
	CMOVQGT    R11, DX
	BZHIQ      DX, R10, AX
	KMOVD      AX, K1
	VMOVDQU8.Z (SI), K1, Y21              // a masked load cannot fault past src
	VPSUBB     Y19, Y21, Y22
	VPCMPUB    $5, Y20, Y22, K1, K2       // not below: not printable
	VPCMPEQB   Y23, Y21, K3
	KORTESTD   K2, K3
	JNZ        done

	VPCMPEQB      Y16, Y21, K2
	VPCMPEQB      Y17, Y21, K3
	KORD          K2, K3, K2
	KMOVD         K2, BX
	PDEPQ         R8, BX, AX
	ORQ           R9, AX
	KMOVQ         AX, K2
	VPMOVZXBW     Y21, Z22
	VPSLLW        $8, Z22, Z22
	VPORD         Z18, Z22, Z22
	VPCOMPRESSB.Z Z22, K2, Z22
	VMOVDQU8      Z22, (DI)

	POPCNTL BX, BX
	ADDQ    DX, BX
	ADDQ    BX, DI
	ADDQ    DX, SI
	SUBQ    DX, CX
	JNZ     next

done:
	SUBQ src_base+24(FP), SI
	SUBQ dst_base+0(FP), DI
	MOVQ SI, read+48(FP)
	MOVQ DI, written+56(FP)
	RET

#define EVERY_BYTE(name, eight) \
	DATA name<>+0(SB)/8, $eight; \
	DATA name<>+8(SB)/8, $eight; \
	GLOBL name<>(SB), RODATA|NOPTR, $16

EVERY_BYTE(ones, 0x0101010101010101)
EVERY_BYTE(aboveSpace, 0x2121212121212121)
EVERY_BYTE(quotes, 0x2222222222222222)
EVERY_BYTE(hashes, 0x2323232323232323)
EVERY_BYTE(backslashes, 0x5C5C5C5C5C5C5C5C)

// Up to 16 bytes at a time, each half is spread out by a shuffle from a table.

// func escapeNarrow(dst, src []byte, spreads *[256][16]byte) (read, written int)
TEXT ·escapeNarrow(SB), NOSPLIT, $0-72
	MOVQ    dst_base+0(FP), DI
	MOVQ    src_base+24(FP), SI
	MOVQ    src_len+32(FP), CX
	MOVQ    spreads+48(FP), R8
	MOVL    $16, R11
	VMOVDQU aboveSpace<>(SB), X6
	VMOVDQU backslashes<>(SB), X7
	TESTQ   CX, CX
	JZ      done

next:
	MOVQ    CX, DX
	CMPQ    DX, R11
	CMOVQGT R11, DX

	// A load may pass the end of src, but never into another page.
	LEAQ -1(SI)(DX*1), AX
	LEAQ 15(SI), BX
	XORQ BX, AX
	SHRQ $12, AX
	JNZ  done

	VMOVDQU   (SI), X0
	VPADDB    ones<>(SB), X0, X1     // 0x7F and above are now negative or zero
	VPCMPGTB  X1, X6, X1
	VPCMPEQB  hashes<>(SB), X0, X2
	VPOR      X2, X1, X1
	VPMOVMSKB X1, AX
	BZHIL     DX, AX, AX
	JNZ       done

	VPCMPEQB    quotes<>(SB), X0, X1
	VPCMPEQB    X7, X0, X2
	VPOR        X2, X1, X1
	VPMOVMSKB   X1, BX
	BZHIL       DX, BX, BX
	VPUNPCKLQDQ X7, X0, X1
	VPUNPCKHQDQ X7, X0, X2
	MOVBLZX     BX, AX
	POPCNTL     AX, R9
	SHLL        $4, AX
	VPSHUFB     (R8)(AX*1), X1, X1
	POPCNTL     BX, R10
	SHRL        $8, BX
	SHLL        $4, BX
	VPSHUFB     (R8)(BX*1), X2, X2
	VMOVDQU     X1, (DI)
	VMOVDQU     X2, 8(DI)(R9*1)

	ADDQ DX, R10
	ADDQ R10, DI
	ADDQ DX, SI
	SUBQ DX, CX
	JNZ  next

done:
	SUBQ src_base+24(FP), SI
	SUBQ dst_base+0(FP), DI
	MOVQ SI, read+56(FP)
	MOVQ DI, written+64(FP)
	RET
