;; Finds where one of a few patterns could start, sixteen places at a time. `npm run wasm` compiles it.
;;
;; The patterns are dealt into eight buckets, one for each bit of a byte. For four of a pattern's bytes,
;; the first two and the two from $far on, two tables of 16 give the buckets that allow a low nibble and a high
;; one. A place is a candidate when some bucket allows all four bytes.
;; Memory holds the eight tables from 0, and the text from 128.
(module
  (memory (export "memory") 1 1)

  ;; The first candidate from $at on. It may lie at or past $end, which means that there is none.
  (func (export "next") (param $at i32) (param $end i32) (param $far i32) (result i32)
    (local $bytes v128) (local $nibble v128) (local $found i32)
    (local $low0 v128) (local $high0 v128) (local $low1 v128) (local $high1 v128)
    (local $low2 v128) (local $high2 v128) (local $low3 v128) (local $high3 v128)
    (local.set $nibble (i8x16.splat (i32.const 15)))
    (local.set $low0 (v128.load (i32.const 0))) (local.set $high0 (v128.load (i32.const 16)))
    (local.set $low1 (v128.load (i32.const 32))) (local.set $high1 (v128.load (i32.const 48)))
    (local.set $low2 (v128.load (i32.const 64))) (local.set $high2 (v128.load (i32.const 80)))
    (local.set $low3 (v128.load (i32.const 96))) (local.set $high3 (v128.load (i32.const 112)))
    (block $done
      (loop $sixteen
        (br_if $done (i32.ge_u (local.get $at) (local.get $end)))
        (local.set $bytes (v128.load offset=128 (local.get $at)))
        (i8x16.swizzle (local.get $low0) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high0) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        (local.set $bytes (v128.load offset=129 (local.get $at)))
        (i8x16.swizzle (local.get $low1) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high1) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        v128.and
        (local.set $bytes (v128.load offset=128 (i32.add (local.get $at) (local.get $far))))
        (i8x16.swizzle (local.get $low2) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high2) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        v128.and
        (local.set $bytes (v128.load offset=129 (i32.add (local.get $at) (local.get $far))))
        (i8x16.swizzle (local.get $low3) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high3) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        v128.and
        (local.set $found (i8x16.bitmask (i8x16.ne (v128.const i64x2 0 0))))
        (if (local.get $found) (then (return (i32.add (local.get $at) (i32.ctz (local.get $found))))))
        (local.set $at (i32.add (local.get $at) (i32.const 16)))
        (br $sixteen)))
    (local.get $end)))
