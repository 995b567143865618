;; Finds a few patterns, sixteen places at a time. `npm run wasm` compiles it.
;;
;; The patterns are dealt into eight buckets, one for each bit of a byte. For four of a pattern's bytes,
;; the first two and the two from $far on, two tables of 16 give the buckets that allow a low nibble and a high
;; one. A place is a candidate when some bucket allows all four bytes.
;;
;; Memory holds the eight tables from 0, the patterns from 128, and the text from 8192. The patterns are longest first,
;; and a length of 0 ends them. Each is its length, its number, and then each of its bytes in both letter cases.
(module
  (memory (export "memory") 1 1)

  ;; The number of the longest pattern at $at in a text of $length bytes, or -1.
  (func $patternAt (param $at i32) (param $length i32) (result i32)
    (local $pattern i32) (local $size i32) (local $same i32) (local $byte i32) (local $pair i32)
    (local.set $pattern (i32.const 128))
    (loop $patterns
      (local.set $size (i32.load8_u (local.get $pattern)))
      (if (i32.eqz (local.get $size)) (then (return (i32.const -1))))
      (local.set $same (i32.const 0))
      (block $differs
        (br_if $differs (i32.gt_u (i32.add (local.get $at) (local.get $size)) (local.get $length)))
        (loop $bytes
          (local.set $byte (i32.load8_u offset=8192 (i32.add (local.get $at) (local.get $same))))
          (local.set $pair (i32.add (local.get $pattern) (i32.shl (local.get $same) (i32.const 1))))
          (br_if $differs
            (i32.and
              (i32.ne (local.get $byte) (i32.load8_u offset=2 (local.get $pair)))
              (i32.ne (local.get $byte) (i32.load8_u offset=3 (local.get $pair)))))
          (local.set $same (i32.add (local.get $same) (i32.const 1)))
          (br_if $bytes (i32.lt_u (local.get $same) (local.get $size))))
        (return (i32.load8_u offset=1 (local.get $pattern))))
      (local.set $pattern (i32.add (local.get $pattern) (i32.shl (i32.add (local.get $size) (i32.const 1)) (i32.const 1))))
      (br $patterns))
    (unreachable))

  ;; The first match that starts from $at and before $end: 16 times its start, plus its pattern's number. Or -1.
  (func (export "next") (param $at i32) (param $end i32) (param $length i32) (param $far i32) (result i32)
    (local $bytes v128) (local $nibble v128) (local $found i32) (local $start i32) (local $pattern i32)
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
        (local.set $bytes (v128.load offset=8192 (local.get $at)))
        (i8x16.swizzle (local.get $low0) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high0) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        (local.set $bytes (v128.load offset=8193 (local.get $at)))
        (i8x16.swizzle (local.get $low1) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high1) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        v128.and
        (local.set $bytes (v128.load offset=8192 (i32.add (local.get $at) (local.get $far))))
        (i8x16.swizzle (local.get $low2) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high2) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        v128.and
        (local.set $bytes (v128.load offset=8193 (i32.add (local.get $at) (local.get $far))))
        (i8x16.swizzle (local.get $low3) (v128.and (local.get $bytes) (local.get $nibble)))
        (i8x16.swizzle (local.get $high3) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $nibble)))
        v128.and
        v128.and
        (local.set $found (i8x16.bitmask (i8x16.ne (v128.const i64x2 0 0))))
        (block $none
          (loop $candidates
            (br_if $none (i32.eqz (local.get $found)))
            (local.set $start (i32.add (local.get $at) (i32.ctz (local.get $found))))
            (br_if $done (i32.ge_u (local.get $start) (local.get $end)))
            (local.set $pattern (call $patternAt (local.get $start) (local.get $length)))
            (if (i32.ge_s (local.get $pattern) (i32.const 0))
              (then (return (i32.or (i32.shl (local.get $start) (i32.const 4)) (local.get $pattern)))))
            (local.set $found (i32.and (local.get $found) (i32.sub (local.get $found) (i32.const 1))))
            (br $candidates)))
        (local.set $at (i32.add (local.get $at) (i32.const 16)))
        (br $sixteen)))
    (i32.const -1)))
