{# The Word report's layout, for daq/reports/writers/word.py. `styles` gives the ids of word_styles.xml by name.
   Lengths are in twips, of which an inch has 1440, and `width` is the room between the margins.
   Word requires the children of an element to be in the schema's order. #}

{# Text of one look. Without the hint, Word sets the quotation marks and dashes of Chinese in the Latin font. #}
{% macro run(words, tone="plain", bold=false) %}
<w:r>
  <w:rPr>
    {%- if measure_width(words) > words | length %}<w:rFonts w:hint="eastAsia"/>{% endif %}
    {% if bold %}<w:b/>{% endif %}
    {% if tone in colours %}<w:color w:val="{{ colours[tone] }}"/>{% endif -%}
  </w:rPr>
  {% for line in make_printable(words).split("\n") %}
  {% if not loop.first %}<w:br/>{% endif %}<w:t xml:space="preserve">{{ line }}</w:t>
  {% endfor %}
</w:r>
{% endmacro %}

{% macro paragraph(style, runs="", keep_next=false, new_page=false, before_mm=0, align=none) %}
<w:p>
  <w:pPr>
    <w:pStyle w:val="{{ styles[style] }}"/>
    {% if keep_next %}<w:keepNext/>{% endif %}
    {% if new_page %}<w:pageBreakBefore/>{% endif %}
    {% if before_mm %}<w:spacing w:before="{{ to_twips(before_mm) }}"/>{% endif %}
    {% if align %}<w:jc w:val="{{ align }}"/>{% endif %}
  </w:pPr>
  {{ runs }}
</w:p>
{% endmacro %}

{% macro borders(sides, eighths_pt) %}
{% for side in sides.split() %}<w:{{ side }} w:val="single" w:sz="{{ eighths_pt }}" w:space="0" w:color="000000"/>{% endfor %}
{% endmacro %}

{% macro cell(wide, span=1, merge=none, is_underlined=false, is_shaded=false, at="center") %}
<w:tc>
  <w:tcPr>
    <w:tcW w:w="{{ wide }}" w:type="dxa"/>
    {% if span > 1 %}<w:gridSpan w:val="{{ span }}"/>{% endif %}
    {% if merge %}<w:vMerge{% if merge == "restart" %} w:val="restart"{% endif %}/>{% endif %}
    {% if is_underlined %}<w:tcBorders>{{ borders("bottom", 6) }}</w:tcBorders>{% endif %}
    {% if is_shaded %}<w:shd w:val="clear" w:color="auto" w:fill="{{ fill }}"/>{% endif %}
    <w:vAlign w:val="{{ at }}"/>
  </w:tcPr>
  {{ caller() }}
</w:tc>
{% endmacro %}

{# A table of fixed column widths. #}
{% macro grid(widths, lines="", padding=70) %}
<w:tbl>
  <w:tblPr>
    <w:tblW w:w="{{ widths | sum }}" w:type="dxa"/>
    <w:jc w:val="center"/>
    {% if lines %}<w:tblBorders>{{ lines }}</w:tblBorders>{% endif %}
    <w:tblLayout w:type="fixed"/>
    <w:tblCellMar>
      <w:top w:w="{{ padding * 2 // 3 }}" w:type="dxa"/><w:left w:w="{{ padding }}" w:type="dxa"/>
      <w:bottom w:w="{{ padding * 2 // 3 }}" w:type="dxa"/><w:right w:w="{{ padding }}" w:type="dxa"/>
    </w:tblCellMar>
  </w:tblPr>
  <w:tblGrid>{% for each in widths %}<w:gridCol w:w="{{ each }}"/>{% endfor %}</w:tblGrid>
  {{ caller() }}
</w:tbl>
{% endmacro %}

{# A heading row is repeated on each page. #}
{% macro row(table, cells, widths, keep_next, merge=none, is_head=false) %}
{% set is_short = fits_a_page(cells) %}
<w:tr>
  <w:trPr>{% if is_short %}<w:cantSplit/>{% endif %}{% if is_head %}<w:tblHeader/>{% endif %}</w:trPr>
  {% for first, align, each in table.place_cells(cells) %}
  {% call cell(widths[first:first + each.span] | sum, each.span, loop.first and merge, is_shaded=each.tone == "label") %}
    {% if each.text or not each.note %}
    {{ paragraph("Table", run(each.text, each.tone, is_head or each.tone == "bad"), keep_next and is_short, align=align) }}
    {% endif %}
    {% if each.note %}{{ paragraph("Table Note", run(each.note), keep_next and is_short, align=align) }}{% endif %}
  {% endcall %}
  {% endfor %}
</w:tr>
{% endmacro %}

{# A short table is kept on one page. A long one leaves neither its first nor its last row alone. #}
{% macro table(block) %}
{% set widths = share_width(block.shares) %}
{% if block.caption %}{{ paragraph("Caption", run(block.caption), keep_next=true) }}{% endif %}
{% call grid(widths, borders("top left bottom right", 8) + borders("insideH insideV", 4)) %}
  {% if block.head %}{{ row(block, block.head, widths, true, is_head=true) }}{% endif %}
  {% for cells in block.rows %}
  {% set goes_on = not loop.last and loop.nextitem[0] is sameas above %}
  {% set keep_next = not loop.last and (goes_on or block.is_unbroken or loop.first or loop.revindex == 2) %}
  {{ row(block, cells, widths, keep_next, "continue" if cells[0] is sameas above else goes_on and "restart") }}
  {% endfor %}
{% endcall %}
{% endmacro %}

{% macro statement(block) %}
{% call grid([width], borders("top left bottom right", 12), padding=200) %}
<w:tr>
  {% call cell(width) %}
  {{ paragraph("Conclusion", run(block.headline, block.tone)) }}
  {% for line in block.lines %}{{ paragraph("Text", run(line)) }}{% endfor %}
  {% endcall %}
</w:tr>
{% endcall %}
{% endmacro %}

{% macro signatures(block) %}
{% set widths = [width // block.lines | length] * block.lines | length %}
{% call grid(widths) %}
<w:tr>
  <w:trPr><w:cantSplit/></w:trPr>
  {% for role, name in block.lines %}
  {% call cell(widths[0], at="top") %}
  {{ paragraph("Text", run(role), keep_next=true, before_mm=8) }}
  {{ paragraph("Text", run(name), keep_next=true) }}
  {{ paragraph("Text", run(block.date), keep_next=true, before_mm=3) }}
  {% endcall %}
  {% endfor %}
</w:tr>
<w:tr>
  <w:trPr><w:cantSplit/></w:trPr>
  {% call cell(widths | sum, widths | length) %}{{ paragraph("Text", run(block.seal), before_mm=8, align="right") }}{% endcall %}
</w:tr>
{% endcall %}
{% endmacro %}

{# The writer puts the picture into the empty drawing. #}
{% macro picture(block) %}
{{ paragraph("Picture", "<w:r><w:drawing/></w:r>" | safe) }}
{{ paragraph("Caption", run(block.caption), before_mm=0.5) }}
{% endmacro %}

{% macro cover(page) %}
{% set widths = share_width([0.25, 0.6]) %}
{% if page.mark %}{{ picture(page.mark) }}{% endif %}
{{ paragraph("Subtitle", run(page.kind), before_mm=2 if page.mark else 24) }}
{{ paragraph("Title", run(report.title)) }}
{{ paragraph("Gap", before_mm=20) }}
{% call grid(widths, padding=140) %}
{% for label, value in page.lines %}
<w:tr>
  {% call cell(widths[0]) %}{{ paragraph("Cover", run(label), align="distribute" if report.language == "zh" else "left") }}{% endcall %}
  {% call cell(widths[1], is_underlined=true) %}{{ paragraph("Cover", run(value), align="center") }}{% endcall %}
</w:tr>
{% endfor %}
{% endcall %}
{{ paragraph("Issuer", run(page.issuer), before_mm=26) }}
{{ paragraph("Cover", run(page.date), align="center") }}
{% endmacro %}

{# A paragraph that opens a section stays on the page of the next block. A document may not end with a table. #}
{% macro body(has_cover) %}
{% if has_cover %}{{ cover(report.cover) }}{% endif %}
{% for section in report.sections %}
{{ paragraph("Heading 1", run(section.title), new_page=has_cover if loop.first else section.new_page) }}
{% for block in section.blocks %}
{% if block | kind == "Heading" %}{{ paragraph("Heading 2", run(block.text)) }}
{% elif block | kind == "Paragraph" %}
{{ paragraph("Note" if block.style == "note" else "Text", run(block.text, block.tone), keep_next=loop.first and not loop.last) }}
{% elif block | kind == "Statement" %}{{ statement(block) }}
{% elif block | kind == "Table" %}{{ table(block) }}
{% elif block | kind in ("Picture", "Photograph") %}{{ picture(block) }}
{% elif block | kind == "Signatures" %}{{ signatures(block) }}
{% endif %}
{% endfor %}
{% endfor %}
{{ paragraph("Gap") }}
{% endmacro %}

{# The rest is for headers and footers. This is a line with words at its left and runs at its right. #}
{% macro spread(left, right, is_ruled=false) %}
<w:p>
  <w:pPr>
    <w:pStyle w:val="{{ styles.Margin }}"/>
    {% if is_ruled %}<w:pBdr>{{ borders("bottom", 6) }}</w:pBdr>{% endif %}
    <w:tabs><w:tab w:val="right" w:pos="{{ width }}"/></w:tabs>
  </w:pPr>
  {{ run(left) }}<w:r><w:tab/></w:r>{{ right }}
</w:p>
{% endmacro %}

{% macro page_number() %}
{% for part in report.split_paging() if part %}
{% if part in ("{page}", "{pages}") %}
<w:r><w:fldChar w:fldCharType="begin"/></w:r>
<w:r><w:instrText xml:space="preserve"> {{ "PAGE" if part == "{page}" else "NUMPAGES" }} </w:instrText></w:r>
<w:r><w:fldChar w:fldCharType="separate"/></w:r>
{{ run("1") }}
<w:r><w:fldChar w:fldCharType="end"/></w:r>
{% else %}{{ run(part) }}{% endif %}
{% endfor %}
{% endmacro %}

{# Word knows shape type 136 as plain WordArt, and gives its own watermarks this id. It is 470 pt wide at most. #}
{% macro watermark(number) %}
{% set ems = 0.56 * measure_width(report.watermark) %}
{% set height_pt = [470 / ems, 130] | min %}
<w:r xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"><w:pict>
  <v:shapetype id="_x0000_t136" coordsize="21600,21600" o:spt="136" adj="10800" path="m0,0l21600,0m0,21600l21600,21600e">
    <v:path textpathok="t"/><v:textpath on="t" fitshape="t"/>
  </v:shapetype>
  <v:shape type="#_x0000_t136" o:allowincell="f" fillcolor="#{{ colours.bad }}" stroked="f" id="PowerPlusWaterMarkObject{{ number }}"
    style="position:absolute;margin-left:0;margin-top:0;width:{{ round(height_pt * ems) }}pt;height:{{ round(height_pt) }}pt;
      {{- '' }}rotation:315;z-index:-251654144;mso-position-horizontal:center;mso-position-horizontal-relative:margin;
      {{- '' }}mso-position-vertical:center;mso-position-vertical-relative:margin">
    <v:fill opacity=".13"/><v:textpath style="font-family:&quot;SimHei&quot;;font-size:1pt" string="{{ report.watermark }}"/>
  </v:shape>
</w:pict></w:r>
{% endmacro %}

{% macro header(number, has_letterhead) %}
{% if not has_letterhead %}{{ spread(clip_line(report.cover.issuer, 40), run(report.number), is_ruled=true) }}{% endif %}
{% if report.marks %}{{ paragraph("Mark", run(report.marks) + (watermark(number) if report.watermark else "")) }}{% endif %}
{% endmacro %}

{# Under a letterhead, the report's number goes in the footer. #}
{% macro footer(has_letterhead, is_paged) %}
{% set paging = "" if is_paged else page_number() %}
{{ spread(report.number, paging) if has_letterhead else paragraph("Margin", paging, align="center") }}
{% endmacro %}
