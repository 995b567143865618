;; Passes over a script's plain code and simple strings, sixteen bytes at a time. `npm run wasm` compiles it.
;; The text lies at the start of the memory. The bytes that it names are
;;   10 line feed, 33 !, 34 ", 35 #, 36 $, 39 ', 45 -, 47 /, 60 <, 62 >, 92 \, 96 `, 123 { and 125 }.
(module
  (memory (export "memory") 1 1)

  ;; Passes over the substitution whose code starts at $at. Returns 0 unless it has no string, slash, brace or comment in it.
  (func $substitution (param $at i32) (param $end i32) (result i32)
    (local $byte i32)
    (loop $bytes
      (if (i32.ge_u (local.get $at) (local.get $end)) (then (return (i32.const 0))))
      (local.set $byte (i32.load8_u (local.get $at)))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (if (i32.eq (local.get $byte) (i32.const 125)) (then (return (local.get $at))))
      (br_if $bytes
        (i8x16.all_true (i8x16.ne (i8x16.splat (local.get $byte)) (v128.const i8x16 33 34 39 47 62 96 123 0 0 0 0 0 0 0 0 0)))))
    (i32.const 0))

  ;; Goes from $at, which is in code, to $end. It stops at a slash, at what may be <!--, --> or #!, and at a string or a
  ;; template that is not closed before $wanted, that has a line's end in it, or that has a substitution which is not simple.
  (func (export "skip") (param $at i32) (param $end i32) (param $wanted i32) (result i32)
    (local $start i32) (local $quote i32) (local $byte i32) (local $found i32) (local $bytes v128) (local $low v128)
    (loop $code
      (if (i32.ge_u (local.get $at) (local.get $end)) (then (return (local.get $end))))
      (local.set $bytes (v128.load (local.get $at)))
      ;; The first table has each of " ' / and ` at its low four bits. The others have # < and -, and the byte after each.
      (local.set $low (v128.and (local.get $bytes) (i8x16.splat (i32.const 15))))
      (local.set $found
        (i8x16.bitmask
          (v128.or
            (i8x16.eq (local.get $bytes) (i8x16.relaxed_swizzle (v128.const i8x16 96 0 34 0 0 0 0 39 0 0 0 0 0 0 0 47) (local.get $low)))
            (v128.and
              (i8x16.eq (local.get $bytes) (i8x16.relaxed_swizzle (v128.const i8x16 1 0 0 35 0 0 0 0 0 0 0 0 60 45 0 0) (local.get $low)))
              (i8x16.eq (v128.load offset=1 (local.get $at)) (i8x16.relaxed_swizzle (v128.const i8x16 0 0 0 33 0 0 0 0 0 0 0 0 33 45 0 0) (local.get $low)))))))
      (if (i32.eqz (local.get $found)) (then (local.set $at (i32.add (local.get $at) (i32.const 16))) (br $code)))
      (local.set $start (i32.add (local.get $at) (i32.ctz (local.get $found))))
      (if (i32.ge_u (local.get $start) (local.get $end)) (then (return (local.get $end))))
      (local.set $quote (i32.load8_u (local.get $start)))
      (local.set $at (i32.add (local.get $start) (i32.const 1)))
      (block $stop
        (br_if $stop (i32.eqz (i32.or (i32.or (i32.eq (local.get $quote) (i32.const 34)) (i32.eq (local.get $quote) (i32.const 39))) (i32.eq (local.get $quote) (i32.const 96)))))
        (loop $string
          (br_if $stop (i32.ge_u (local.get $at) (local.get $wanted)))
          (local.set $bytes (v128.load (local.get $at)))
          (local.set $found
            (i8x16.bitmask
              (v128.or
                (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (local.get $quote))) (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 92))))
                (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 10))) (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 36)))))))
          (if (i32.eqz (local.get $found)) (then (local.set $at (i32.add (local.get $at) (i32.const 16))) (br $string)))
          (local.set $at (i32.add (local.get $at) (i32.ctz (local.get $found))))
          (br_if $stop (i32.ge_u (local.get $at) (local.get $wanted)))
          (local.set $byte (i32.load8_u (local.get $at)))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br_if $code (i32.eq (local.get $byte) (local.get $quote)))
          (br_if $stop (i32.eq (local.get $byte) (i32.const 10)))
          ;; What is escaped is passed over. With CRLF the line feed then stops it.
          (if (i32.eq (local.get $byte) (i32.const 92)) (then (local.set $at (i32.add (local.get $at) (i32.const 1))) (br $string)))
          (br_if $string (i32.or (i32.ne (local.get $quote) (i32.const 96)) (i32.ne (i32.load8_u (local.get $at)) (i32.const 123))))
          (br_if $string (local.tee $at (call $substitution (i32.add (local.get $at) (i32.const 1)) (local.get $wanted)))))))
    (local.get $start)))
