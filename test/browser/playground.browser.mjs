import { readFileSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";
import { beforeAll, describe, expect, test } from "vitest";
import { EXAMPLES } from "../../playground/src/samples.ts";
import { workbook } from "../io/formats/xlsx/workbook.ts";
import { MODES, useSite } from "./harness.mjs";

const MARKUP = "<img src=x onerror=alert(1)>";
const RUNAWAY = "SELECT sum(a.delay * b.distance % 7) FROM flights AS a, flights AS b";

describe.each(MODES)("the playground, $mode", ({ isolated }) => {
  const site = useSite("playground", isolated);
  let page;

  const textOf = (selector) => page.locator(selector).innerText();
  const textsOf = (selector) => page.locator(selector).allTextContents();
  const cells = () => textsOf("[role=cell]");
  const click = (role, name) => page.getByRole(role, { name }).click();
  const finished = () => page.locator("#status[aria-busy=false]").waitFor();
  const write = (sql) => page.getByRole("textbox", { name: "SQL" }).fill(sql);

  async function start(sql) {
    await write(sql);
    await page.keyboard.press("ControlOrMeta+Enter");
  }

  async function run(sql, tab = "Table") {
    await click("tab", "Table");
    await start(sql);
    await finished();
    await click("tab", tab);
  }

  async function drop(name, content) {
    const dataTransfer = await page.evaluateHandle(
      ([name, content]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([content], name));
        return transfer;
      },
      [name, content],
    );
    await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
  }

  async function download(name) {
    const [saved] = await Promise.all([page.waitForEvent("download"), click("button", name)]);
    return readFileSync(await saved.path());
  }

  beforeAll(async () => {
    page = await site.open();
    await page.getByRole("cell").first().waitFor();
  });

  test("opens with the sample tables and an answer", async () => {
    expect((await cells()).slice(0, 2)).toEqual(["ORD", "Chicago O'Hare International"]);
    expect(await textsOf("#tables summary span")).toEqual(["airports", "flights", "penguins", "weather"]);
    expect((await textOf("#threads")).includes("not cross-origin isolated")).toBe(!isolated);
  });

  test.each(EXAMPLES.slice(1))("runs the example $title", async ({ title }) => {
    await click("button", title);
    await finished();
    expect(await textOf("#status")).toMatch(/^[1-9][\d,]+ rows in /);
  });

  test("shows values exactly", async () => {
    await run("SELECT 9007199254740993, 1.10, TIMESTAMP '2024-02-29 01:02:03.000004', NULL, [1, 2]");
    await expect.poll(cells).toEqual(["9007199254740993", "1.10", "2024-02-29 01:02:03.000004", "NULL", "[1, 2]"]);
  });

  test("underlines an error in place, until the next run", async () => {
    await run("SELECT '😀' AS face,\n  dellay FROM flights");
    expect(await textOf("#error")).toContain("delay");
    expect(await textOf(".cm-lintRange-error")).toBe("dellay");
    await run("SELECT 1");
    expect(await page.locator(".cm-lintRange-error, #error:visible").count()).toBe(0);
  });

  test.each([
    ["SELECT * FROM peng", "SELECT * FROM penguins"],
    ["FROM airports AS a SELECT a.lati", "FROM airports AS a SELECT a.latitude"],
    ["FROM penguins SELECT flip", 'FROM penguins SELECT "Flipper Length (mm)"'],
  ])("completes %s", async (typed, completed) => {
    await write(typed);
    await page.keyboard.press("Control+Space");
    await page.getByRole("option").first().click();
    expect(await textOf(".cm-content")).toBe(completed);
  });

  test("shows progress, and cancels", async () => {
    await start(RUNAWAY);
    await expect.poll(() => textOf("#status")).toMatch(/rows read/);
    await click("button", "Cancel");
    await expect.poll(() => textOf("#status")).toBe("Cancelled");
    await run("SELECT count(*) FROM flights");
    await expect.poll(cells).toEqual(["3000000"]);
  });

  test("lets a new run take the place of one that is running", async () => {
    await start(RUNAWAY);
    await run("SELECT 42");
    await expect.poll(cells).toEqual(["42"]);
    expect(await textOf("#status")).toMatch(/^1 row in/);
  });

  test("makes a table of a dropped file, whose name, columns and cells stay text", async () => {
    await drop(`${MARKUP}.csv`, `${MARKUP},n\n${MARKUP},1\n<b>bold</b>,2\n`);
    await expect.poll(cells).toEqual([MARKUP, "1", "<b>bold</b>", "2"]);
    expect(await textsOf("[role=columnheader]")).toContain(`${MARKUP}VARCHAR`);
    await expect.poll(() => textsOf("[data-table=img_src_x_onerror_alert_1] li span")).toEqual([MARKUP, "n"]);
    await click("tab", "Lineage");
    await expect.poll(() => textOf(".diagram")).toContain(MARKUP);
    await drop(`${MARKUP}.parquet`, "not Parquet");
    await expect.poll(() => textOf("#file-notices")).toContain(`Could not open ${MARKUP}.parquet`);
    expect(await page.locator("aside img, main img").count()).toBe(0);
  });

  test("shows a chosen file's warnings, and replaces no table", async () => {
    const buffer = Buffer.from(workbook({ rain: [["mm"], [3], [5]], snow: [["cm"], [1]] }));
    await page.setInputFiles("#file-picker", { name: "Weather.xlsx", mimeType: "", buffer });
    await expect.poll(cells).toEqual(["3", "5"]);
    expect(await textOf("#warnings")).toContain("snow");
    expect(await textOf("[data-table=weather_2]")).toContain("snow");
  });

  test("reaches each of a million rows, by bar, wheel and keys", async () => {
    await run("SELECT range + 1 AS n FROM range(1000000) ORDER BY n");
    const grid = page.locator(".grid");
    const firstRow = async () => Number((await cells())[0]);
    await expect.poll(firstRow).toBe(1);
    await grid.evaluate((viewport) => viewport.scrollTo(0, viewport.scrollHeight));
    await expect.poll(async () => (await cells()).at(-1)).toBe("1000000");
    const [view, last] = [await grid.boundingBox(), await page.getByRole("cell").last().boundingBox()];
    expect(last.y).toBeGreaterThan(view.y);
    expect(last.y + last.height).toBeLessThanOrEqual(view.y + view.height);
    expect((await cells()).length).toBeLessThan(40);

    const top = await firstRow();
    await grid.press("ArrowUp");
    await expect.poll(firstRow).toBe(top - 1);
    await grid.hover();
    await page.mouse.wheel(0, -3 * (await page.getByRole("row").last().boundingBox()).height);
    await expect.poll(firstRow).toBe(top - 4);
    await grid.press("Home");
    await expect.poll(firstRow).toBe(1);
  });

  test("draws only the columns near the view, and reaches the last", async () => {
    await run(`SELECT ${Array.from({ length: 1000 }, (_, c) => `${c} AS c${c}`).join(", ")}`);
    await expect.poll(async () => (await cells())[0]).toBe("0");
    await page.locator(".grid").evaluate((viewport) => viewport.scrollTo(viewport.scrollWidth, 0));
    await expect.poll(async () => (await cells()).at(-1)).toBe("999");
    expect((await cells()).length).toBeLessThan(50);
    const [view, last] = [await page.locator(".grid").boundingBox(), await page.getByRole("cell").last().boundingBox()];
    expect(last.x + last.width).toBeCloseTo(view.x + view.width, -1);
  });

  test.each([
    ["SELECT island, species, count(*) AS n FROM penguins GROUP BY ALL", "A bar chart of n by island and species"],
    ["SELECT state, count(*) AS n FROM airports GROUP BY state", "A bar chart of n by state"],
    ["SELECT date, temp_max, wind * 99, temp_min FROM weather", "A line chart of temp_max, temp_min by date"],
    ["SELECT longitude, latitude FROM airports", "A scatter chart of latitude by longitude"],
    [
      "SELECT year(date) AS y, weather, count(*) AS n FROM weather GROUP BY ALL ORDER BY y",
      "line chart of n by y and weather",
    ],
  ])("charts %s", async (sql, description) => {
    await run(sql, "Chart");
    const colouredPixels = await page.getByRole("img", { name: description }).evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, i) => i % 4 === 0 && data[i + 2] - red > 100).length;
    });
    expect(colouredPixels).toBeGreaterThan(500);
  });

  test("puts a bar over its own category, also where its colour lacks the others", async () => {
    await run("FROM (VALUES ('a', 'blue', 1), ('b', 'blue', 1), ('c', 'blue', 1), ('c', 'orange', 1))", "Chart");
    const orangeAt = await page.locator("canvas").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, canvas.height / 2, canvas.width, 1);
      return data.findIndex((red, i) => i % 4 === 0 && red - data[i + 2] > 100) / data.length;
    });
    expect(orangeAt).toBeGreaterThan(2 / 3);
  });

  test("draws the lineage by stage, with rows and times", async () => {
    await run("SELECT state, count(*) FROM flights JOIN airports ON origin = iata GROUP BY state", "Lineage");
    await page.locator(".diagram path").first().waitFor({ state: "attached" });
    const stages = await textsOf(".stage");
    expect(await page.locator(".diagram path").count()).toBe(stages.length - 1);
    expect(stages[0]).toContain("broadcast 3,376 rows");
    expect(stages[1]).toMatch(/scan3,000,000 rows · [\d.]+ m?s/);
    expect(stages[1].includes("on workers")).toBe(isolated);
  });

  test("does not repeat a script's changes to measure its last query", async () => {
    await run("CREATE TABLE log (a TEXT); INSERT INTO log VALUES (';'); FROM log; -- the end", "Lineage");
    await expect.poll(() => textOf(".diagram")).toMatch(/scan\s+1 row/);
    await expect.poll(() => textsOf("#tables summary span")).toContain("log");
  });

  test("downloads CSV with the formula guard, and exact Arrow", async () => {
    await run(`SELECT '=1+1' AS "@a", -2 AS b, 'x,é' AS c`);
    expect((await download("Download CSV")).toString()).toBe(`\uFEFF'@a,b,c\n'=1+1,-2,"x,é"\n`);
    expect(
      tableFromIPC(await download("Download Arrow"))
        .get(0)
        .toJSON(),
    ).toEqual({ "@a": "=1+1", b: -2, c: "x,é" });
  });

  test("counts each table's rows, and again after a write", async () => {
    await expect.poll(() => textOf("[data-table=flights] summary small")).toBe("3,000,000 rows");
    await run("CREATE TABLE few AS FROM range(2)");
    await expect.poll(() => textOf("[data-table=few] summary small")).toBe("2 rows");
    await run("INSERT INTO few VALUES (7)");
    await expect.poll(() => textOf("[data-table=few] summary small")).toBe("3 rows");
  });

  test("finds a dropped file by its own name", async () => {
    await drop("Sales 2024.csv", "n\n1\n2\n");
    await expect.poll(cells).toEqual(["1", "2"]);
    await run("SELECT sum(n) FROM 'Sales 2024.csv'");
    await expect.poll(cells).toEqual(["3"]);
  });

  test("runs a selection, and places its error in the whole text", async () => {
    await write("SELECT 1;\nSELECT nope");
    await page.keyboard.press("Shift+Home");
    await click("button", "Run selection");
    await expect.poll(() => textOf(".cm-lintRange-error")).toBe("nope");
    await write("SELECT nope;\nSELECT 2");
    await page.keyboard.press("Shift+Home");
    await click("button", "Run selection");
    await expect.poll(cells).toEqual(["2"]);
  });

  test("sorts by a header: up, down and as it was, by value and with NULLs last", async () => {
    await run("SELECT t AS a, n AS a FROM (VALUES ('x', 10), ('y', NULL), ('z', 9)) AS v(t, n)");
    for (const order of ["z9x10yNULL", "x10z9yNULL", "x10yNULLz9"]) {
      await page.getByRole("columnheader").last().click();
      await expect.poll(async () => (await cells()).join("")).toBe(order);
    }
  });

  test("switches views by arrow keys, and follows the system into the dark", async () => {
    await page.getByRole("tab", { name: "Table" }).press("ArrowRight");
    expect(await textOf("[role=tab][aria-selected=true]:focus")).toBe("Chart");
    await page.emulateMedia({ colorScheme: "dark" });
    await expect.poll(() => page.evaluate(() => getComputedStyle(document.body).colorScheme)).toBe("dark");
  });

  test.runIf(isolated)("keeps its SQL and theme, and a link's text is shown as text and not run", async () => {
    const shared = `CREATE TABLE linked AS SELECT '${MARKUP} é+%&#' AS a`;
    await write(shared);
    await click("button", "Share");
    await expect.poll(() => page.url()).toContain("#sql=");
    const link = page.url();
    await write("SELECT 'mine'");
    await click("button", "Light");
    await page.goto(link);
    await page.reload();
    await expect.poll(() => textsOf("#tables summary span")).toEqual(["airports", "flights", "penguins", "weather"]);
    expect([await textOf(".cm-content"), await textOf("#status")]).toEqual([shared, "From a link. Nothing has run."]);
    expect(await page.locator("main img").count()).toBe(0);
    await page.goto(link.split("#")[0]);
    await expect.poll(() => textOf(".cm-content")).toBe("SELECT 'mine'");
    expect(await page.getAttribute("html", "data-theme")).toBe("light");
  });

  test.runIf(isolated)("shows the whole query and its numbers at a phone's width", async () => {
    await page.setViewportSize({ width: 375, height: 760 });
    await click("button", EXAMPLES[0].title);
    await expect.poll(async () => (await cells())[0]).toBe("ORD");
    const hidden = (selector, side) =>
      page.locator(selector).evaluate((box, side) => box[`scroll${side}`] - box[`client${side}`], side);
    expect(
      await Promise.all([hidden("html", "Width"), hidden(".grid", "Width"), hidden(".cm-scroller", "Height")]),
    ).toEqual([0, 0, 0]);
  });

  test.runIf(isolated)("links to the manual, whose pages link to each other", async () => {
    const [manual] = await Promise.all([page.waitForEvent("popup"), click("link", "Manual")]);
    await manual.locator('a[href="docs/embedding.html"]').first().click();
    expect(await manual.locator("#runtimes-and-frameworks").innerText()).toBe("Runtimes and frameworks");
  });
});
