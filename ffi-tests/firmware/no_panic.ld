/* Every Rust panic ends in this handler. With it discarded, a link that can reach one fails. */
SECTIONS {
    /DISCARD/ : { *(.text.*rust_begin_unwind*) }
    .text : { *(.text .text.*) }
}
