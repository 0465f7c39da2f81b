// The page's own words, as [English, Chinese]: teaching an instrument.
export default {
  "teach.bytes": ["What it sends", "仪器发送的数据"],
  "teach.silent": [
    "Nothing arrived at any speed. Set the instrument to send continuously, and check the cable.",
    "各种波特率下均未收到数据。请将仪器设为连续发送，并检查连线。",
  ],
  "teach.not_text": [
    "These bytes are not text at any usual speed, so they cannot be taught.",
    "在常用波特率下收到的都不是文本，无法学习。",
  ],
  "teach.empty": [
    "Take everything off it. When it is steady, type what the display shows.",
    "请先空载，待读数稳定后输入显示屏上的数值。",
  ],
  "teach.negative": [
    "Now make it negative: tare it with a load on, and take the load off. Type the value with its minus.",
    "请使读数为负：带载去皮后取下载荷，连同负号输入显示值。",
  ],
  "teach.moving": [
    "Last, clear the tare. Keep pressing the scale by hand so that the reading changes, and start.",
    "最后请清除皮重，用手反复按压秤台，使读数不断变化，再点击开始。",
  ],
  "teach.listen": ["Start", "开始"],
  "teach.keep_moving": ["Keep the reading changing…", "请让读数继续变化…"],
  "teach.skip": ["Skip this one", "跳过此项"],
  "teach.finish": ["Finish", "完成学习"],
  "teach.unit_sure": ["The display is in {unit}", "显示单位确为 {unit}"],
  "frames.title": ["What does this line mean?", "这条数据是什么意思？"],
  "frames.how": [
    "Look at the display or the manual. Lines like this give no value until you answer.",
    "请对照显示屏或说明书选择。说明之前，同类数据不作为读数。",
  ],
  "frames.plain": ["Nothing of note: it is {reading}", "无特殊含义，就是 {reading}"],
  "frames.typed": ["A reading: I will type its value", "是读数，由我输入数值"],
  "frames.shown": ["Its value, with its sign", "这条数据对应的数值（含正负号）"],
  "frames.answers": ["Meanings that were given", "已说明的数据含义"],
  "frames.teach_again": [
    "An earlier release learned this instrument, and may misread its unit or an overload. Before you measure, remove it in its settings, add it again, and teach it.",
    "这台仪器是用旧版本学习的，可能读错单位，或把超量程当作读数。测量前请在其设置中删除，再重新添加并学习。",
  ],
  "frames.go": ["Say what it means", "说明其含义"],
  "meaning.moving": ["Moving", "未稳定"],
  "meaning.over": ["Over range", "超量程"],
  "meaning.zero": ["Zero", "零点"],
  "meaning.total": ["A total", "累计值"],
  "meaning.none": ["No reading, such as an error", "不是读数（如故障码）"],
  "meaning.reading": ["A plain reading", "正常读数"],
  "meaning.stable": ["Stable", "稳定"],
  "teach.first": [
    "Put a load on it. When it is steady, type what the display shows.",
    "请加载，待读数稳定后输入显示屏上的数值。",
  ],
  "teach.next": ["Now change the load, and type the new value.", "请改变载荷，再输入新的显示值。"],
  "teach.value": ["What it measures", "被测量"],
  "teach.add": ["Add this value", "添加此数值"],
  "teach.hold": ["Keep the reading steady…", "请保持读数稳定…"],
  "teach.done": [
    "Learned: it sends {unit}. Save it, and then check it at yet another load.",
    "学习完成，仪器发送的单位为 {unit}。保存后请换一个载荷再核对一次。",
  ],
  "teach.record": ["Save a recording", "保存数据记录"],
  "teach.note": ["Its maker and model, and what the display shows", "仪器的厂家、型号及当前显示值"],
  "teach.record_about": [
    "If it cannot be taught, save a recording and send it to us.",
    "如果无法学习，请保存数据记录并发给我们。",
  ],
};
