;; Finds a few patterns and replaces them, fourteen places at a time. `npm run wasm` compiles it.
;;
;; The patterns are dealt into eight buckets, one for each bit of a byte. For six of a pattern's bytes, the first three
;; and the three from $far on, a table of 16 gives the buckets that allow each low nibble. A place is a candidate when
;; some bucket allows all six. In text the high nibbles tell little, and both cases of a letter have the same low one.
;;
;; Memory holds the six tables from 0, the patterns from 128, and the text from 8192. The patterns are longest first,
;; and a length of 0 ends them. Each is its length, its number, and then each of its bytes in both letter cases. From
;; 25600 each pattern has two 16-bit numbers: where its replacement lies, or 0 for a mark, and its length. The matches and
;; the changes are counted at 25592 and 25596. The output is written from 33792.
(module
  (memory (export "memory") 1 1)

  ;; The longest pattern at $at in a text of $length bytes: 16 times its length, plus its number. Or -1.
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
        (return (i32.or (i32.shl (local.get $size) (i32.const 4)) (i32.load8_u offset=1 (local.get $pattern)))))
      (local.set $pattern (i32.add (local.get $pattern) (i32.shl (i32.add (local.get $size) (i32.const 1)) (i32.const 1))))
      (br $patterns))
    (unreachable))

  ;; The first match that starts from $at and before $end: 4096 times its start, plus what $patternAt gives. Or -1.
  (func $next (export "next") (param $at i32) (param $end i32) (param $length i32) (param $far i32) (result i32)
    (local $nibble v128) (local $found i32) (local $start i32) (local $pattern i32)
    (local $near v128) (local $distant v128)
    (local $table0 v128) (local $table1 v128) (local $table2 v128) (local $table3 v128) (local $table4 v128) (local $table5 v128)
    (local.set $nibble (i8x16.splat (i32.const 15)))
    (local.set $table0 (v128.load (i32.const 0))) (local.set $table1 (v128.load (i32.const 16)))
    (local.set $table2 (v128.load (i32.const 32))) (local.set $table3 (v128.load (i32.const 48)))
    (local.set $table4 (v128.load (i32.const 64))) (local.set $table5 (v128.load (i32.const 80)))
    (block $done
      (loop $fourteen
        (br_if $done (i32.ge_u (local.get $at) (local.get $end)))
        ;; Each load has its bounds checked, so there are only two, and the answers are shifted into line.
        (local.set $near (v128.and (local.get $nibble) (v128.load offset=8192 (local.get $at))))
        (local.set $distant (v128.and (local.get $nibble) (v128.load offset=8192 (i32.add (local.get $at) (local.get $far)))))
        (v128.and
          (i8x16.relaxed_swizzle (local.get $table2) (local.get $near))
          (i8x16.relaxed_swizzle (local.get $table5) (local.get $distant)))
        (i8x16.shuffle 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 (v128.const i64x2 0 0))
        (v128.and
          (i8x16.relaxed_swizzle (local.get $table1) (local.get $near))
          (i8x16.relaxed_swizzle (local.get $table4) (local.get $distant)))
        v128.and
        (i8x16.shuffle 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 (v128.const i64x2 0 0))
        (v128.and
          (i8x16.relaxed_swizzle (local.get $table0) (local.get $near))
          (i8x16.relaxed_swizzle (local.get $table3) (local.get $distant)))
        v128.and
        (local.set $found (i32.xor (i8x16.bitmask (i8x16.eq (v128.const i64x2 0 0))) (i32.const 0xffff)))
        (block $none
          (loop $candidates
            (br_if $none (i32.eqz (local.get $found)))
            (local.set $start (i32.add (local.get $at) (i32.ctz (local.get $found))))
            (br_if $done (i32.ge_u (local.get $start) (local.get $end)))
            (local.set $pattern (call $patternAt (local.get $start) (local.get $length)))
            (if (i32.ge_s (local.get $pattern) (i32.const 0))
              (then (return (i32.or (i32.shl (local.get $start) (i32.const 12)) (local.get $pattern)))))
            (local.set $found (i32.and (local.get $found) (i32.sub (local.get $found) (i32.const 1))))
            (br $candidates)))
        (local.set $at (i32.add (local.get $at) (i32.const 14)))
        (br $fourteen)))
    (i32.const -1))

  ;; Returns the end of the copy, and may write up to 16 bytes past it. For short stretches it is faster than memory.copy.
  (func $append (param $to i32) (param $from i32) (param $length i32) (result i32)
    (local $end i32)
    (local.set $end (i32.add (local.get $to) (local.get $length)))
    (loop $sixteen
      (v128.store offset=33792 (local.get $to) (v128.load (local.get $from)))
      (local.set $from (i32.add (local.get $from) (i32.const 16)))
      (local.set $to (i32.add (local.get $to) (i32.const 16)))
      (br_if $sixteen (i32.lt_u (local.get $to) (local.get $end))))
    (local.get $end))

  ;; Counts a match of $size bytes at $at, and a change unless the replacement in $entry is the same bytes.
  (func $count (param $at i32) (param $size i32) (param $entry i32)
    (i32.store (i32.const 25592) (i32.add (i32.load (i32.const 25592)) (i32.const 1)))
    (if (i32.eq (local.get $size) (i32.load16_u offset=25602 (local.get $entry)))
      (then
        (loop $bytes
          (if (i32.eqz (local.get $size)) (then (return)))
          (local.set $size (i32.sub (local.get $size) (i32.const 1)))
          (br_if $bytes
            (i32.eq
              (i32.load8_u offset=8192 (i32.add (local.get $at) (local.get $size)))
              (i32.load8_u (i32.add (i32.load16_u offset=25600 (local.get $entry)) (local.get $size))))))))
    (i32.store (i32.const 25596) (i32.add (i32.load (i32.const 25596)) (i32.const 1))))

  ;; Writes the text with each match that starts before $end replaced. It stops early at a mark, and once the output has
  ;; grown by 4096. Returns 65536 times what it has read, plus what it has written.
  (func (export "replace") (param $end i32) (param $length i32) (param $far i32) (result i32)
    (local $at i32) (local $written i32) (local $match i32) (local $start i32) (local $entry i32) (local $size i32)
    (block $done
      (loop $matches
        (local.set $match (call $next (local.get $at) (local.get $end) (local.get $length) (local.get $far)))
        (local.set $start (select (local.get $end) (i32.shr_u (local.get $match) (i32.const 12)) (i32.lt_s (local.get $match) (i32.const 0))))
        (local.set $written
          (call $append (local.get $written) (i32.add (local.get $at) (i32.const 8192)) (i32.sub (local.get $start) (local.get $at))))
        (local.set $at (local.get $start))
        (br_if $done (i32.lt_s (local.get $match) (i32.const 0)))
        (local.set $entry (i32.shl (i32.and (local.get $match) (i32.const 15)) (i32.const 2)))
        (br_if $done (i32.eqz (i32.load16_u offset=25600 (local.get $entry))))
        (local.set $written
          (call $append (local.get $written) (i32.load16_u offset=25600 (local.get $entry)) (i32.load16_u offset=25602 (local.get $entry))))
        (local.set $size (i32.and (i32.shr_u (local.get $match) (i32.const 4)) (i32.const 255)))
        (call $count (local.get $at) (local.get $size) (local.get $entry))
        (local.set $at (i32.add (local.get $at) (local.get $size)))
        (br_if $done (i32.ge_u (local.get $at) (local.get $end)))
        (br_if $matches (i32.lt_u (local.get $written) (i32.add (local.get $at) (i32.const 4096))))))
    (i32.or (i32.shl (local.get $at) (i32.const 16)) (local.get $written))))
