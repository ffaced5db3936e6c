import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { look, solid } from '../../test/support/pictures.js';
import { renderImage } from './render-image.js';

const white = await solid('white', 400, 200);
const see = async (options) =>
  look((await renderImage(white, [options], () => solid('magenta', 40, 20))).bytes);

describe('watermark', () => {
  it.each([
    [{}, [180, 90, 40, 20]],
    [{ 'watermark.position': 'northwest' }, [0, 0, 40, 20]],
    [{ 'watermark.position': 'south', 'watermark.scale.width': 100 }, [150, 150, 100, 50]],
    [{ 'watermark.position': 'east', 'watermark.scale.width': '50%' }, [200, 50, 200, 100]],
    [{ 'watermark.scale.width': 8000 }, [0, 0, 400, 200]],
    [{ w: 20, grayscale: true, blur: 9 }, [0, 0, 20, 10]],
  ])('with %j covers %j', async (options, [left, top, width, height]) => {
    const picture = await see({ watermark: '/m', ...options });
    expect(picture.extentOf('magenta')).toEqual({ left, top, width, height });
  });

  it('lets the picture through by its opacity', async () => {
    const picture = await see({ watermark: '/m', 'watermark.opacity': 20 });
    expect(picture.rgba(200, 100)).toEqual([255, 204, 255, 255]);
  });
});

describe('text', () => {
  const inkOf = async (text, options = {}) =>
    (await see({ text, 'text.color': '0000ff', 'text.size': 50, ...options })).extentOf('blue');

  it('takes its share of the width, in the corner asked for', async () => {
    const { left, top, width } = await inkOf('HELLO', { 'text.position': 'northwest' });
    expect(Math.max(left, top)).toBeLessThan(8);
    expect(Math.abs(width - 200)).toBeLessThan(5);
  });

  it('shows on white when it has no colour', async () => {
    expect((await see({ text: 'HELLO' })).data.some((value) => value < 128)).toBe(true);
  });

  it('fades by its opacity', async () => {
    const { data } = await see({ text: 'H', 'text.color': '000000', 'text.opacity': 20 });
    expect(data.reduce((a, b) => Math.min(a, b))).toBe(204);
  });

  it('draws markup as the characters that it is', async () => {
    const picture = await see({
      text: '<span color="red">H</span> &amp',
      'text.color': '0000ff',
      'text.size': 90,
    });
    const { width, height } = picture.extentOf('blue');
    expect(width / height).toBeGreaterThan(15);
    expect((await inkOf('<b>H</b>')).height).toBeLessThan((await inkOf('H')).height / 3);
  });

  it.each([
    ['the longest line', 'W'.repeat(256)],
    ['the most lines', 'W\n'.repeat(128)],
    ['a dot', '.'],
    ['stacked accents', `a${'\u0301'.repeat(250)}`],
    ['other scripts', 'Привет שלום 报告 🙂'],
  ])('fits %s into the picture', async (_, text) => {
    const picture = await see({ text, 'text.size': 100, 'text.color': '000000' });
    expect(picture.size).toBe('400x200');
    expect(picture.data.some((value) => value < 250)).toBe(true);
  });

  it('fits a picture of one pixel', async () => {
    expect((await see({ text: 'HELLO', watermark: '/m', w: 1 })).size).toBe('1x1');
  });

  it('refuses text that leaves no mark', async () => {
    await expect(see({ text: '\u200b' })).rejects.toMatchObject({ code: 'invalid_request' });
  });

  it.each([
    ['no fontconfig file', undefined],
    ['a fontconfig file that lists no font', '<fontconfig></fontconfig>'],
  ])('has its font on a machine with %s', async (_, config) => {
    const folder = await mkdtemp(join(tmpdir(), 'pathgate-fonts-'));
    if (config) await writeFile(join(folder, 'fonts.conf'), config);
    const options = { text: 'Proof', 'text.size': 80, 'text.color': '0000ff' };
    const script = `
      const { renderImage } = await import('${new URL('../../dist/images/render-image.js', import.meta.url)}');
      const { bytes } = await renderImage(Buffer.from('${white.toString('hex')}', 'hex'), [${JSON.stringify(options)}]);
      process.stdout.write(bytes);`;
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--input-type=module', '-e', script],
      {
        env: { FONTCONFIG_FILE: join(folder, 'fonts.conf'), FONTCONFIG_PATH: folder },
        encoding: 'buffer',
      },
    ).finally(() => rm(folder, { recursive: true }));
    const [bare, usual] = [await look(stdout), await see(options)];
    // Hinting may differ between the two, but a row of missing-glyph boxes would differ far more.
    const differing = bare.data.filter((value, at) => Math.abs(value - usual.data[at]) > 128);
    const inked = usual.data.filter((value) => value < 128);
    expect(differing.length).toBeLessThan(inked.length / 4);
  });
});
