// The page's own words, as [English, Chinese]: doubts, rulings, and warnings about calibration.

export default {
  "doubt.title": ["To correct or confirm", "待更正或确认"],
  "doubt.mark": ["?", "？"],
  "doubt.fix_all": ["Correct all {n} in this way", "同样更正这 {n} 个"],
  "doubt.is_right": ["It is right", "数值无误"],
  "doubt.all_right": ["All {n} are right", "这 {n} 个均无误"],
  "doubt.confirm_title": ["Confirm the value", "确认数值"],
  "doubt.confirm_why": [
    "How do you know? The report lists your reason, with the name {who}.",
    "请说明依据。报告将列出理由及确认人 {who}。",
  ],
  "doubt.confirm": ["Confirm", "确认"],
  "doubt.confirmed": ["Confirmed by {who}: {why}", "{who} 已确认：{why}"],
  "doubt.needs_name": ["Give your name first.", "请先填写姓名。"],
  "doubt.needs_reason": ["Not confirmed: a reason is needed.", "未确认：须填写理由。"],
  "why.measured_again": ["Measured again, with the same result", "已复测，结果相同"],
  "why.checked_papers": ["Checked against the original", "已与原始资料核对"],
  "why.unit_or_slip": ["Wrong unit or typing mistake", "单位或录入有误"],
  "why.not_applicable": ["Does not apply to this machine", "本机不适用"],
  "verdict.doubted": ["to check", "待核对"],
  "ruling.title": ["A clause with two readings", "条款有两种理解"],
  "ruling.open": [
    "The readings give different verdicts. The report stays a draft until you rule.",
    "两种理解的判定结果不同。裁定之前，报告为草稿。",
  ],
  "ruling.default": ["used until you rule", "裁定前暂按此理解"],
  "ruling.chosen": ["ruled", "已裁定"],
  "ruling.for_test": ["Use for this test", "本次试验采用"],
  "ruling.for_station": ["Use for all our tests", "本站统一采用"],
  "close.questions": [
    "A question is still open. If you close now, the report stays a draft until the test is sent back.",
    "仍有疑问未处理。此时结束试验，报告为草稿，须退回后处理。",
  ],
  "calibration.expired": [
    "This instrument's calibration ran out on {day}. What it measures will be invalid.",
    "该仪器的校准已于 {day} 到期，用它测得的结果无效。",
  ],
  "calibration.lacking": [
    "This instrument's certificate, accuracy or expiry is not on record. Until it is, the test cannot pass.",
    "该仪器的证书编号、准确度或有效期未登记；补全之前，本次鉴定不能判为通过。",
  ],
  "calibration.enter": ["Enter its calibration", "登记校准信息"],
};
