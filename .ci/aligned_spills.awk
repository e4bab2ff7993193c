# Reads x86-64 disassembly, and fails if a function spills a wide vector to an unaligned frame.
/>:$/ { name = $0; is_aligned = 0; is_reported = 0 }
/and +\$0xffffffffffffff[ec]0,%rsp/ { is_aligned = 1 }
/%[yz]mm[0-9]+,-?(0x[0-9a-f]+)?\(%rsp\)/ {
  spills++
  if (!is_aligned && !is_reported) {
    print "FAIL unaligned spills in " name
    is_reported = 1
    failures++
  }
}
END {
  if (!spills) print "FAIL found no vector code to check"
  else if (!failures) print "ok   the kernels spill to aligned frames"
  exit failures || !spills
}
