"""What a new user does in the page, in Chinese. The guide's pictures are taken on the same way."""

from playwright.sync_api import expect

from simulators.simulator import Simulator

COUNT_CLICKS = """
sessionStorage.clicks ??= 0;
addEventListener("pointerdown", () => sessionStorage.clicks++, true);
"""
CERTIFICATE = {"型号": "DT-8852", "出厂编号": "2204117", "量程下限": "30", "量程上限": "130"}
CERTIFICATE |= {"准确度等级": "2", "校准证书号": "LS2026-0412", "校准有效期至": "2999年4月11日"}


class UnknownScale(Simulator):
    """A made-up format that no driver reads."""

    interval_s = 0.1
    status = ""

    def frame(self):
        return f"<W {round(self.values['mass_kg'] * 100):+07d} KG{self.status}>\r\n".encode()


def fill(tab, label, text):
    tab.page.get_by_label(label, exact=True).and_(tab.page.locator("input")).fill(text)


def name_station(tab):
    fill(tab, "鉴定机构名称（将印在报告上）", "示例农业机械试验鉴定站")
    tab.press("下一步：添加仪器")


def list_port(tab, port):
    """Linux lists no pseudo-terminal, so the list of ports is the one thing that is acted here."""
    ports = []
    tab.page.route("**/setup/ports", lambda route: route.fulfill(json=ports))
    tab.sees("尚未发现串口")
    ports.append({"port": port, "description": "USB-SERIAL CH340", "used_by": []})
    return tab.page.get_by_role("button", name="刚插入")


def check_display(tab, shown):
    expect(tab.page.locator(".tile .badge")).to_have_text("正常")
    expect(tab.page.locator(".tile .figure b")).to_have_text(shown)
    fill(tab, "显示屏上的数值", shown)
    tab.press("核对")


def enter_certificate(tab):
    tab.press("填写校准证书")
    for label, text in CERTIFICATE.items():
        fill(tab, label, text)
    tab.press("保存")
    tab.sees("校准有效期至 2999-04-11")
