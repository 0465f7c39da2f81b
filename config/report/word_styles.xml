{# The Word report's paragraph styles. A station's template that has one of the same name keeps its own.
   Sizes and spaces are in points. Fixed lines are steady whatever font stands in, but Word clips a
   pasted picture to them. #}
{% macro style(name, size, before=0, after=0, align="left", heavy=false, keep_next=false, level=none, colour="000000", fixed_lines=true) %}
{% set latin = "Arial" if heavy else "Times New Roman" %}
<w:style w:type="paragraph" w:customStyle="1" w:styleId="Report{{ name | replace(' ', '') }}">
  <w:name w:val="Report {{ name }}"/>
  <w:qFormat/>
  <w:pPr>
    {% if keep_next %}<w:keepNext/>{% endif %}
    <w:widowControl/>
    <w:snapToGrid w:val="0"/>
    <w:spacing w:before="{{ before * 20 }}" w:after="{{ after * 20 }}"
      {% if fixed_lines %} w:line="{{ round(size * 27) }}" w:lineRule="exact"{% else %} w:line="240" w:lineRule="auto"{% endif %}/>
    <w:ind w:left="0" w:firstLine="0"/>
    <w:jc w:val="{{ align }}"/>
    {% if level is not none %}<w:outlineLvl w:val="{{ level }}"/>{% endif %}
  </w:pPr>
  <w:rPr>
    <w:rFonts w:ascii="{{ latin }}" w:hAnsi="{{ latin }}" w:eastAsia="{{ 'SimHei' if heavy else 'SimSun' }}"/>
    {% if heavy and language == "en" %}<w:b/>{% endif %}
    <w:color w:val="{{ colour }}"/>
    <w:sz w:val="{{ round(size * 2) }}"/>
    <w:lang w:val="en-GB" w:eastAsia="zh-CN"/>
  </w:rPr>
</w:style>
{% endmacro %}
{{ style("Title", 34, 8, 0, "center", heavy=true) }}
{{ style("Subtitle", 18, 0, 0, "center", heavy=true) }}
{{ style("Cover", 14, 9, 1) }}
{{ style("Issuer", 16, 0, 4, "center", heavy=true) }}
{{ style("Heading 1", 14, 14, 6, heavy=true, keep_next=true, level=0) }}
{{ style("Heading 2", 11.5, 10, 4, heavy=true, keep_next=true, level=1) }}
{{ style("Text", 10.5, 3, 3, fixed_lines=false) }}
{{ style("Note", 9, 2, 0) }}
{{ style("Conclusion", 16, 4, 4, "center", heavy=true) }}
{{ style("Caption", 9.5, 7, 3, "center", heavy=true) }}
{{ style("Picture", 9.5, 8, 0, "center", keep_next=true, fixed_lines=false) }}
{{ style("Table", 9.5) }}
{{ style("Table Note", 7.5, colour=colours.quiet) }}
{{ style("Gap", 4) }}
{{ style("Margin", 9) }}
{{ style("Mark", 10, 1, 6, "center", heavy=true, colour=colours.bad) }}
