# Every text that a spec is free to choose holds something that Markdown, HTML or Jinja would act on.
protocol: markup
title: &text |-
  1. <script>document.title = "ran"</script> <img src=x onerror="document.title='ran'"> &amp; &#60;
  *a* _b_ __c__ `d` ``` [e](f.md) ![g](h.png) <i@j.k> | l \| \* {{ 7 * 7 }} {% raw %} {# m #}
  {: .n} --> <!-- </div> </table> $o$ ~~p~~ # 昨收价 'q' "r"
version: "<b>1</b> #"
doc: &doc {en: *text, zh: *text}
encoding: binary
byte_order: big
evidence: [*doc, "- one", "!!! note", "# two", "> three", "---", "12) four", "[five]: six"]
errata: [*doc]
constants:
  LIMIT: {value: 1, doc: *doc}
frame:
  header:
    kind: {type: char(8), role: id, doc: *doc}
    size: {type: u16, role: body_length}
enums:
  Mark:
    type: char(8)
    doc: *doc
    values:
      "<b>|`*": {name: first, doc: *doc}
      "```": fence
      "": blank
      "{{ 1 }}": braces
blocks:
  Detail: {doc: *doc, fields: {note: {type: char(12), doc: *doc}}}
messages:
  Index:
    id: "<i>`|*_"
    doc: *doc
    fields:
      mark: {type: Mark, doc: *doc}
      fixed: {type: char(8), const: "</code>", doc: *doc}
      usual: {type: char(8), default: "<u>_a_"}
      yes_no: {type: char(1), flag: {true: "|", false: "`"}}
      flags: {type: u8, bits: {low: {bits: 0, doc: *doc}}}
      items: {count: u8, type: Detail, doc: *doc}
      detail: {switch: mark, cases: {Detail: ["<b>|`*"]}}
examples:
  Index: {note: "\n```\n<hr>"}
