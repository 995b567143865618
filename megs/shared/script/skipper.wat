;; Passes over a script's plain code and simple strings, sixteen bytes at a time. `npm run wasm` compiles it.
;; The text lies at the start of the memory.
(module
  (memory (export "memory") 1 1)

  ;; Where the first of four bytes is, from $at on. If none is before $end, the result is $end or more.
  (func $find (param $at i32) (param $end i32) (param $a i32) (param $b i32) (param $c i32) (param $d i32) (result i32)
    (local $bytes v128) (local $found i32)
    (loop $sixteen
      (local.set $bytes (v128.load (local.get $at)))
      (local.set $found
        (i8x16.bitmask
          (v128.or
            (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (local.get $a))) (i8x16.eq (local.get $bytes) (i8x16.splat (local.get $b))))
            (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (local.get $c))) (i8x16.eq (local.get $bytes) (i8x16.splat (local.get $d)))))))
      (if (local.get $found) (then (return (i32.add (local.get $at) (i32.ctz (local.get $found))))))
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br_if $sixteen (i32.lt_u (local.get $at) (local.get $end))))
    (local.get $at))

  ;; Goes from $at, which is in code, to $end. It stops at a slash, and at the start of a string that is not closed before
  ;; $end, that has a line's end in it, or that is a template with a dollar.
  (func (export "skip") (param $at i32) (param $end i32) (result i32)
    (local $start i32) (local $quote i32) (local $byte i32)
    (loop $tokens
      ;; " ' ` /
      (local.set $start (call $find (local.get $at) (local.get $end) (i32.const 34) (i32.const 39) (i32.const 96) (i32.const 47)))
      (if (i32.ge_u (local.get $start) (local.get $end)) (then (return (local.get $end))))
      (local.set $quote (i32.load8_u (local.get $start)))
      (local.set $at (i32.add (local.get $start) (i32.const 1)))
      (block $stop
        (br_if $stop (i32.eq (local.get $quote) (i32.const 47)))
        (loop $string
          ;; A backslash, a line feed, and in a template a dollar.
          (local.set $at
            (call $find (local.get $at) (local.get $end) (local.get $quote) (i32.const 92) (i32.const 10)
              (select (i32.const 36) (i32.const 10) (i32.eq (local.get $quote) (i32.const 96)))))
          (br_if $stop (i32.ge_u (local.get $at) (local.get $end)))
          (local.set $byte (i32.load8_u (local.get $at)))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br_if $tokens (i32.eq (local.get $byte) (local.get $quote)))
          (br_if $stop (i32.ne (local.get $byte) (i32.const 92)))
          ;; What is escaped is passed over. With CRLF the line feed then stops it.
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br $string))))
    (local.get $start)))
