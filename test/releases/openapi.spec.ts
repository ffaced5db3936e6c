import { get, succeeded } from '../support/http.js';
import { sharedServer } from '../support/tenant.js';
import { findBreaks } from './openapi-breaks.js';
import { listReleases } from './releases.js';

it.each(listReleases())('offers every route and field of $name', async ({ openapi }) => {
  const current = succeeded(await get(`${sharedServer.url}/openapi.json`));
  expect(Object.keys(openapi.paths).length).toBeGreaterThan(20);
  expect(findBreaks(openapi, current)).toEqual([]);
});

describe('the comparison', () => {
  const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
  const json = (schema) => ({ content: { 'application/json': { schema } } });
  const REQUEST = 'POST /notes > request > application/json';
  const RESPONSE = 'POST /notes > response 201 > application/json';

  function example() {
    const draft = {
      properties: { text: { type: 'string' }, color: { allOf: [ref('Color')] } },
      required: ['text'],
    };
    const note = {
      properties: { id: { type: 'string' }, replies: { type: 'array', items: ref('Note') } },
      required: ['id'],
    };
    const schemas = { Draft: draft, Note: note, Color: { enum: ['red', 'blue'] } };
    const post = {
      parameters: [{ in: 'query', name: 'dryRun', schema: { type: 'boolean' } }],
      requestBody: json(ref('Draft')),
      responses: { 201: json({ oneOf: [ref('Note')] }), 204: {} },
    };
    const paths = { '/notes': { post } };
    return { document: { paths, components: { schemas } }, paths, post, schemas, draft, note };
  }

  function breaksAfter(change) {
    const changed = example();
    change(changed);
    return findBreaks(example().document, changed.document);
  }

  it.each([
    ['POST /notes is gone', ({ paths }) => delete paths['/notes']],
    ['POST /notes is gone', ({ paths, post }) => (paths['/notes'] = { put: post })],
    ['POST /notes > query dryRun is gone', ({ post }) => post.parameters.pop()],
    [
      'POST /notes > query dryRun became required',
      ({ post }) => (post.parameters[0].required = true),
    ],
    ['POST /notes > response 204 is gone', ({ post }) => delete post.responses[204]],
    [`${REQUEST} > color is gone`, ({ draft }) => delete draft.properties.color],
    [`${REQUEST} > color became required`, ({ draft }) => draft.required.push('color')],
    [`${REQUEST} > color > value "blue" is gone`, ({ schemas }) => schemas.Color.enum.pop()],
    [
      `${REQUEST} > title became required`,
      ({ draft }) => {
        draft.properties.title = { type: 'string' };
        draft.required.push('title');
      },
    ],
    [`${RESPONSE} > replies is gone`, ({ note }) => delete note.properties.replies],
    [`${RESPONSE} > id became optional`, ({ note }) => note.required.pop()],
    [`${RESPONSE} > id > type string is gone`, ({ note }) => (note.properties.id.type = 'number')],
  ])('reports that %s', (message, change) => {
    expect(breaksAfter(change)).toEqual([message]);
  });

  it.each([
    ['a new route', ({ paths, post }) => (paths['/drafts'] = { post })],
    ['a new enum value', ({ schemas }) => schemas.Color.enum.push('green')],
    ['a request field that became optional', ({ draft }) => draft.required.pop()],
    [
      'a new optional object with a required field',
      ({ draft }) => (draft.properties.author = { properties: { id: {} }, required: ['id'] }),
    ],
    [
      'a renamed schema',
      ({ schemas, post, draft }) => {
        delete schemas.Draft;
        schemas.NewNote = draft;
        post.requestBody = json(ref('NewNote'));
      },
    ],
  ])('accepts %s', (_, change) => {
    expect(breaksAfter(change)).toEqual([]);
  });
});
