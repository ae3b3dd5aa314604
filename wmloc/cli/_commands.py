"""The commands and their options."""

import atexit
import gc
import os
import re
import signal
import sys
from typing import Annotated, Literal

import typer
from typer import Argument, Option

import wmloc
from wmloc._printable import printable
from wmloc.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _text(metavar: str, help: str) -> typer.models.OptionInfo:
    return Option(metavar=metavar, help=help)


Inputs = Annotated[
    list[str], Argument(metavar="INPUT...", help="Files, folders, or - for standard input.")
]
Key = Annotated[
    str | None, _text("N", "The key. Others can see it here: prefer a file or $WMLOC_KEY.")
]
KeyFile = Annotated[str | None, _text("FILE", "A file that holds the key as a decimal integer.")]
VllmConfig = Annotated[str | None, _text("JSON|FILE", "What vLLM was given as --watermark-config.")]
Scheme = Annotated[
    Literal["vllm", "vllm-dual", "noncomm", "noncomm-pow2", "markllm-exp"] | None,
    Option(help="The keyed function.  [default: vllm]"),
]
Width = Annotated[
    int | None, _text("M", "Tokens hashed with the key.  [default: 4; noncomm 5; pivots 0]")
]
VocabSize = Annotated[int | None, _text("V", "The vocabulary size, for markllm-exp.")]
Tokenizer = Annotated[
    str | None,
    _text("SOURCE", "The generator's tokenizer.json, folder, hub id, .gguf, or smollm2."),
]
Generator = Annotated[str, _text("SOURCE", "A causal model: a folder, hub id, .gguf, or smollm2.")]
InputFormat = Annotated[
    Literal["text", "docx", "jsonl", "json", "csv"] | None,
    Option(help="How to read the inputs.  [default: by their endings]"),
]
Encoding = Annotated[str | None, _text("NAME", "The inputs' encoding.  [default: detected]")]
TextField = Annotated[
    str | None, _text("NAME", "The field or column with the text.  [default: text]")
]
Output = Annotated[str | None, Option("--output", "-o", metavar="FILE", help="Write here.")]
RequiredOutput = Annotated[str, Option("--output", "-o", metavar="FILE", help="Write here.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"wmloc {wmloc.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find which parts of a text carry a language model's watermark."""


@app.command()
def localize(
    inputs: Inputs,
    key: Key = None,
    key_file: KeyFile = None,
    vllm_config: VllmConfig = None,
    scheme: Scheme = None,
    context_width: Width = None,
    vocab_size: VocabSize = None,
    tokenizer: Tokenizer = None,
    model: Annotated[
        str | None, _text("SOURCE", "A language model with the same tokenizer, to find more.")
    ] = None,
    calibration: Annotated[str | None, _text("FILE", "A file from 'wmloc calibrate'.")] = None,
    method: Annotated[
        Literal["posterior", "spot", "aol"], Option(help="How tokens are marked.")
    ] = "posterior",
    fdr: Annotated[float, _text("RATE", "The share of selected tokens that may be wrong.")] = 0.1,
    false_alarm: Annotated[
        float, _text("RATE", "The share of unwatermarked documents that may be flagged.")
    ] = 0.01,
    input_format: InputFormat = None,
    encoding: Encoding = None,
    text_field: TextField = None,
    id_field: Annotated[str | None, _text("NAME", "The field with the id.  [default: id]")] = None,
    prompt: Annotated[str | None, _text("TEXT", "A known prompt, to leave out.")] = None,
    prompt_file: Annotated[str | None, _text("FILE", "The same, from a file.")] = None,
    prompt_field: Annotated[str | None, _text("NAME", "The same, from each record.")] = None,
    normalize: Annotated[
        bool, Option("--normalize", help="Undo typographic quotes and spaces and hard wraps.")
    ] = False,
    format: Annotated[
        Literal["text", "jsonl", "html"], Option(help="The kind of report.")
    ] = "text",
    per_token: Annotated[
        bool, Option("--per-token", help="Add every token's numbers to jsonl.")
    ] = False,
    output: Output = None,
    jobs: Annotated[int, _text("N", "Processes to use; -1 for one on each core.")] = 1,
    scheduler: Annotated[
        str | None, _text("ADDRESS", "A Dask scheduler. Its workers receive the key.")
    ] = None,
) -> None:
    """Test documents for a watermark, and mark where it is."""
    from wmloc import documents, errors, models, report
    from wmloc._parallel import ordered_map
    from wmloc._tokenize import load_tokenizer
    from wmloc.cli import _batch, _keys

    secret = _keys.resolve(key, key_file, vllm_config, scheme, context_width, vocab_size)
    files = _batch.input_files(inputs, secret)
    _batch.protect(output, [*files, *secret.files, tokenizer, model, calibration, prompt_file])
    if prompt_file is not None:
        if prompt is not None:
            raise InputError("give --prompt or --prompt-file, not both")
        read = next(documents.read(prompt_file, encoding=encoding))
        if (prompt := read.text) is None:
            raise InputError(read.error or f"{prompt_file} must hold the prompt as text")
    if model is not None:
        models.named_model(model)
    if (tokenizer := tokenizer or model) is not None:
        tokenizer = os.path.abspath(tokenizer) if os.path.exists(tokenizer) else tokenizer
        load_tokenizer(tokenizer)  # a fault here is reported once, and not for every document
    width = errors.whole_number(
        "the context width", context_width or 0, 0, errors.MAX_CONTEXT_WIDTH
    )
    analysis = _batch.Analysis(
        secret.watermark,
        {
            "method": method,
            "fdr": errors.rate("--fdr", fdr),
            "false_alarm": errors.rate("--false-alarm", false_alarm),
            "calibration": None if calibration is None else wmloc.Calibration.load(calibration),
        },
        {"context_width": width},
        {"tokenizer": tokenizer, "model": model, "prompt": prompt, "normalize": normalize},
    )
    fields = {"text_field": text_field, "id_field": id_field, "prompt_field": prompt_field}
    found = (
        document
        for file in files
        for document in documents.read(file, format=input_format, encoding=encoding, **fields)
    )
    results = ordered_map(
        analysis, found, jobs=jobs, scheduler=scheduler, size=lambda d: len(_batch.content(d))
    )
    failures: set[bool] = set()
    with _batch.destination(output, for_terminal=format == "text") as out:
        entries = _batch.watched(results, failures, show=format == "html" or not out.isatty())
        if format == "jsonl":
            report.write_jsonl(entries, out, per_token=per_token)
        else:
            (report.write_html if format == "html" else report.write_text)(entries, out)
    raise typer.Exit(1 if failures else 0)


@app.command()
def calibrate(
    inputs: Inputs,
    output: RequiredOutput,
    key: Key = None,
    key_file: KeyFile = None,
    vllm_config: VllmConfig = None,
    scheme: Scheme = None,
    context_width: Width = None,
    vocab_size: VocabSize = None,
    tokenizer: Tokenizer = None,
    input_format: InputFormat = None,
    encoding: Encoding = None,
    text_field: TextField = None,
) -> None:
    """Learn the law of watermarked pivots from unedited output."""
    from wmloc import documents
    from wmloc.cli import _batch, _keys

    secret = _keys.resolve(key, key_file, vllm_config, scheme, context_width, vocab_size)
    files = _batch.input_files(inputs, secret)
    _batch.protect(output, [*files, *secret.files, tokenizer])

    def usable(document: documents.Document) -> str | list[int]:
        if document.error is not None or document.pivots is not None:
            raise InputError(
                document.error or f"{document.source}: give text or token ids, not pivots"
            )
        return _batch.content(document)

    texts = (
        usable(document)
        for file in files
        for document in documents.read(
            file, format=input_format, encoding=encoding, text_field=text_field
        )
    )
    learned = wmloc.calibrate(texts, secret.required(), tokenizer=tokenizer)
    learned.save(output)
    print(
        f"Learned from {learned.n_pivots:,} tokens. Use it with --calibration {printable(output)}"
    )


@app.command()
def generate(
    prompts: Annotated[list[str], Argument(metavar="PROMPT...", help="Texts to continue.")],
    key: Key = None,
    key_file: KeyFile = None,
    vllm_config: VllmConfig = None,
    scheme: Scheme = None,
    context_width: Width = None,
    vocab_size: VocabSize = None,
    model: Generator = "smollm2",
    tokens: Annotated[int, _text("N", "The length of each continuation.")] = 200,
    temperature: Annotated[float, _text("T", "Lower is more predictable, and less marked.")] = 1.0,
    top_k: Annotated[int | None, _text("K", "Keep the K likeliest tokens.")] = None,
    top_p: Annotated[float | None, _text("P", "Keep the likeliest tokens up to this mass.")] = None,
    stop_early: Annotated[bool, Option("--stop-early", help="Let the model end sooner.")] = False,
    seed: Annotated[int, Option(min=0, metavar="N", help="For tokens in a repeated context.")] = 0,
    format: Annotated[Literal["text", "jsonl"], Option(help="The kind of output.")] = "text",
    output: Output = None,
) -> None:
    """Write watermarked text with a language model."""
    import json

    from wmloc import errors, models
    from wmloc._progress import progress
    from wmloc.cli import _batch, _keys

    secret = _keys.resolve(key, key_file, vllm_config, scheme, context_width, vocab_size)
    watermark = secret.required()
    _batch.protect(output, [*secret.files, model])
    generation = errors.optional("wmloc.experiments.generation", "llm", "generating text")
    with _batch.destination(output, for_terminal=format == "text") as out:
        loaded, tokenizer = models.load_model(model)
        sampling = {"temperature": temperature, "top_k": top_k, "top_p": top_p, "rng": seed}
        with progress("tokens", tokens) as advance:
            options = {
                "n_tokens": tokens,
                "stop_early": stop_early,
                "on_token": advance,
                **sampling,
            }
            rows = generation.generate(loaded, tokenizer, prompts, watermark, **options)
        texts = [tokenizer.decode(row, clean_up_tokenization_spaces=False) for row in rows]
        if format == "text":
            text = "\n\n".join(texts)
            print(printable(text) if out.isatty() else text, file=out)
        else:
            for number, (prompt, text) in enumerate(zip(prompts, texts, strict=True), 1):
                print(json.dumps({"id": number, "prompt": prompt, "text": text}), file=out)


@app.command()
def corpus(
    output: RequiredOutput,
    model: Generator = "smollm2",
    prompts: Annotated[
        str, _text("SOURCE", "speeches, c4, or a JSONL file of long texts to take prompts from.")
    ] = "speeches",
    documents: Annotated[int, _text("N", "Continuations at each temperature.")] = 200,
    tokens: Annotated[int, _text("N", "The length of each.")] = 400,
    temperature: Annotated[
        list[float] | None, _text("T", "Repeat for several.  [default: 1, 0.7, 0.5, 0.3]")
    ] = None,
    translator: Annotated[
        str, _text("NAME", "For round trips: apertium, marian, two models as OUT,BACK, or none.")
    ] = "apertium",
    batch_size: Annotated[int, _text("N", "Documents generated, and saved, together.")] = 100,
    seed: Annotated[int, Option(min=0, metavar="N", help="For prompts and unmarked tokens.")] = 0,
) -> None:
    """Make a corpus for the experiments. Run it again to resume."""
    from wmloc._files import replacing
    from wmloc.cli import _batch
    from wmloc.experiments.corpus import TEMPERATURES, make_corpus

    _batch.protect(output, [prompts, model])
    with replacing(output) as scratch:
        made = make_corpus(
            model=model,
            prompts=prompts,
            n_documents=documents,
            n_tokens=tokens,
            temperatures=temperature or TEMPERATURES,
            translator=translator,
            batch_size=batch_size,
            seed=seed,
        )
        made.save(scratch)
    print(f"Wrote {len(made.token_ids):,} documents to {printable(output)}")


def main() -> None:
    """Run the command line. The status is 1 if a document failed, and 2 if nothing was done."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # unwind, so no part of a file is left
    # Imports make objects by the hundred thousand, and all stay. Collecting among them, now and at
    # the exit, would take a fifth of the time for one essay.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        status = app(prog_name="wmloc", standalone_mode=False)
    except (InputError, OSError, MemoryError) as error:
        print(f"wmloc: {printable(str(error) or 'out of memory', one_line=True)}", file=sys.stderr)
        status = 2
    except typer.Abort:
        status = 130
    except Exception as error:
        if not hasattr(error, "format_message"):  # not one of the parser's own
            raise
        message = error.format_message()
        if not message.startswith("Usage:"):  # it quotes arguments, and a key may be misplaced
            hidden = re.sub(r"\d{6,}", "...", printable(message, one_line=True))
            message = f"wmloc: {hidden.rstrip('.')}; see --help"
        print(message, file=sys.stderr)
        status = 2
    sys.exit(status or 0)
