import json

import pytest


@pytest.fixture(scope="session")
def tiny(tmp_path_factory, speeches):
    """Random OPT and Marian models, in the layout of the real ones, and a JSONL file like C4's."""
    import sentencepiece
    import torch
    import transformers
    from tokenizers import ByteLevelBPETokenizer, processors

    folder = tmp_path_factory.mktemp("tiny")
    (folder / "c4.jsonl").write_text(
        "\n".join(json.dumps({"text": t}) for t in ["Short.", *speeches[:9]])
    )
    torch.manual_seed(0)

    pairs = ByteLevelBPETokenizer()
    pairs.train_from_iterator(speeches[:40], 500, special_tokens=["<s>", "<pad>", "</s>"])
    pairs.post_processor = processors.TemplateProcessing("</s> $A", special_tokens=[("</s>", 2)])
    specials = {"bos_token": "</s>", "eos_token": "</s>", "pad_token": "<pad>"}
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=pairs._tokenizer, **specials)
    tokenizer.save_pretrained(folder / "opt")
    config = transformers.OPTConfig(
        vocab_size=len(tokenizer) + 200,  # OPT has more logits than tokens
        hidden_size=16,
        ffn_dim=32,
        num_hidden_layers=1,
        num_attention_heads=2,
        max_position_embeddings=256,
        init_std=0.5,
    )
    transformers.OPTForCausalLM(config).save_pretrained(folder / "opt")

    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(" ".join(speeches[:20]).split(". ")),
        model_prefix=str(folder / "pieces"),
        vocab_size=200,
        minloglevel=2,
    )
    pieces = [line.split("\t")[0] for line in (folder / "pieces.vocab").read_text().splitlines()]
    (folder / "vocab.json").write_text(json.dumps({p: i for i, p in enumerate([*pieces, "<pad>"])}))
    files = (str(folder / name) for name in ("pieces.model", "pieces.model", "vocab.json"))
    marian = transformers.MarianTokenizer(*files)
    sizes = {"layers": 1, "attention_heads": 2, "ffn_dim": 16}
    config = transformers.MarianConfig(
        vocab_size=201,
        d_model=16,
        max_position_embeddings=24,
        pad_token_id=200,
        decoder_start_token_id=200,
        eos_token_id=2,
        forced_eos_token_id=2,
        init_std=0.5,
        **{
            f"{side}_{name}": size
            for side in ("encoder", "decoder")
            for name, size in sizes.items()
        },
    )
    for name in ("out", "back"):
        transformers.MarianMTModel(config).save_pretrained(folder / name)
        marian.save_pretrained(folder / name)
    return folder


@pytest.fixture(scope="session")
def opt(tiny):
    from wmloc.models import load_model

    return load_model(tiny / "opt")
